import { Module } from '@nestjs/common';
import { AccessModule } from '../access/access.module.js';
import { ExportsModule } from '../exports/exports.module.js';
import { CallsService } from './calls.service.js';
import { FrontDoor } from './front-door.js';
import { GrpcServer } from './grpc-server.js';
import { HttpServer } from './http-server.js';
import { JsonApi } from './json-api.js';

@Module({
  imports: [AccessModule, ExportsModule],
  providers: [CallsService, FrontDoor, GrpcServer, HttpServer, JsonApi],
})
export class FrontDoorModule {}
