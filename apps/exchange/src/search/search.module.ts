import { Module } from '@nestjs/common';
import { PlanesModule } from '../planes/planes.module.js';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { SearchController } from './search.controller.js';
import { SearchService } from './search.service.js';

@Module({
  imports: [PlanesModule, RevisionsModule],
  controllers: [SearchController],
  providers: [SearchService],
})
export class SearchModule {}
