import { pino, stdSerializers, stdTimeFunctions, type Logger } from 'pino';
import { z } from 'zod';
import { LogOutput } from './log-output.js';
import { readSettings, type Environment } from './settings.js';

const standardOutput = 1;

const logSettings = {
  FIXP_LOG_LEVEL: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
};

/** One JSON object a line on standard output. An Error under `error` or `err` keeps its stack. */
export class Log {
  private readonly logger: Logger;

  constructor(service: string, environment: Environment = process.env) {
    this.logger = pino(
      {
        level: readSettings(logSettings, environment).FIXP_LOG_LEVEL,
        base: { service, pid: process.pid },
        timestamp: stdTimeFunctions.isoTime,
        formatters: { level: (level) => ({ level }) },
        serializers: { error: stdSerializers.err, err: stdSerializers.err },
      },
      new LogOutput(standardOutput, (lines) =>
        this.warn({ lines }, 'Some lines could not be logged'),
      ),
    );
  }

  debug(fields: object, message: string): void {
    this.logger.debug(fields, message);
  }

  info(fields: object, message: string): void {
    this.logger.info(fields, message);
  }

  warn(fields: object, message: string): void {
    this.logger.warn(fields, message);
  }

  error(fields: object, message: string): void {
    this.logger.error(fields, message);
  }
}
