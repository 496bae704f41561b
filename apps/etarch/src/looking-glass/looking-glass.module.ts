import { Module } from '@nestjs/common';
import { DirectoryModule } from '../directory/directory.module.js';
import { LookingGlassController } from './looking-glass.controller.js';

@Module({ imports: [DirectoryModule], controllers: [LookingGlassController] })
export class LookingGlassModule {}
