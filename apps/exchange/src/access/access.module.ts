import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { AccessController } from './access.controller.js';
import { AccessRepository } from './access.repository.js';
import { AuditService } from './audit.service.js';
import { RolesGuard } from './roles.guard.js';
import { TokensService } from './tokens.service.js';

const rolesGuard = { provide: APP_GUARD, useClass: RolesGuard };

@Module({
  imports: [RevisionsModule],
  controllers: [AccessController],
  providers: [AccessRepository, AuditService, TokensService, rolesGuard],
  exports: [AuditService, TokensService],
})
export class AccessModule {}
