import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { Rpc } from '@fixp/plane-kit';
import { ExportsService } from './exports.service.js';

const api = v1.ExchangeServiceService;

@Controller()
export class ExportsController {
  constructor(private readonly exports: ExportsService) {}

  @Rpc(api.getIxfExport)
  async getIxfExport(): Promise<v1.GetIxfExportResponse> {
    return { json: await this.exports.ixf() };
  }

  @Rpc(api.getBirdConfig)
  async getBirdConfig({ port }: v1.GetBirdConfigRequest): Promise<v1.GetBirdConfigResponse> {
    return { text: await this.exports.bird(port) };
  }
}
