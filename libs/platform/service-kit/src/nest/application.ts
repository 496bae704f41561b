import 'reflect-metadata';
import type { INestMicroservice, LoggerService, Provider } from '@nestjs/common';
import { APP_FILTER, NestFactory } from '@nestjs/core';
import type { AsyncMicroserviceOptions } from '@nestjs/microservices';
import type { Log } from '../log.js';
import type { ServiceOptions } from '../service.js';
import { BusServer } from './bus-server.js';
import { StatusFilter } from './status.filter.js';

/** Starts a service's module as a microservice, with `shared` injectable everywhere in it. */
export async function startApplication(
  { module, transport = BusServer, filter = StatusFilter }: ServiceOptions,
  shared: Provider[],
  log: Log,
): Promise<INestMicroservice> {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- a module is only a name
  class ServiceModule {}
  const exports = [...shared, { provide: StatusFilter, useClass: filter }];
  const providers = [...exports, BusServer, { provide: APP_FILTER, useExisting: StatusFilter }];
  const logger: LoggerService = {
    log: (message: unknown) => log.debug({}, String(message)),
    warn: (message: unknown) => log.warn({}, String(message)),
    error: (message: unknown) => log.error({}, String(message)),
  };
  const application = await NestFactory.createMicroservice<AsyncMicroserviceOptions>(
    { module: ServiceModule, global: true, imports: [module], providers, exports },
    {
      inject: [transport],
      useFactory: (strategy: BusServer) => ({ strategy }),
      logger,
      abortOnError: false,
    },
  );
  await application.listen();
  return application;
}
