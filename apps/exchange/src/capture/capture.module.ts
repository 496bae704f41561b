import { Module } from '@nestjs/common';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { CaptureController } from './capture.controller.js';

@Module({ imports: [RevisionsModule], controllers: [CaptureController] })
export class CaptureModule {}
