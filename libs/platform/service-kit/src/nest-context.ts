import 'reflect-metadata';
import type { INestApplicationContext, LoggerService, Provider, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { Log } from './log.js';

/** Creates a module's application context, with `providers` injectable everywhere in it. */
export function createContext(
  module: Type,
  providers: Provider[],
  log: Log,
): Promise<INestApplicationContext> {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- a module is only a name
  class ServiceModule {}
  const logger: LoggerService = {
    log: (message: unknown) => log.debug({}, String(message)),
    warn: (message: unknown) => log.warn({}, String(message)),
    error: (message: unknown) => log.error({}, String(message)),
  };
  return NestFactory.createApplicationContext(
    { module: ServiceModule, global: true, imports: [module], providers, exports: providers },
    { logger, abortOnError: false },
  );
}
