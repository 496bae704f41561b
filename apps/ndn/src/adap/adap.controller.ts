import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { maxPathSwitches } from '@fixp/ndn/manifest';
import { formatName, parsePrefix } from '@fixp/ndn/p4nf';
import { invalidField, Rpc } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import { EdgesService } from '../edges/edges.service.js';
import type { WrittenPin } from '../pins/pins.repository.js';
import { PinsService } from '../pins/pins.service.js';
import { AdapService } from './adap.service.js';

const api = v1.NdnServiceService;
const settleMs = 10_000;

@Controller()
export class AdapController {
  constructor(
    private readonly adap: AdapService,
    private readonly edges: EdgesService,
    private readonly pins: PinsService,
  ) {}

  @Rpc(api.listNdnPins)
  list(): v1.ListNdnPinsResponse {
    return {
      pins: this.pins.list().map((pin) => ({ ...pin, works: this.adap.carries(pin.path) })),
    };
  }

  @Rpc(api.addNdnPin)
  async add(request: v1.AddNdnPinRequest): Promise<v1.AddNdnPinResponse> {
    await this.pins.add(readPin(request));
    return { problems: await this.settle() };
  }

  @Rpc(api.removeNdnPin)
  async remove(request: v1.RemoveNdnPinRequest): Promise<v1.RemoveNdnPinResponse> {
    await this.pins.remove(readPin(request));
    return { problems: await this.settle() };
  }

  private async settle(): Promise<string[]> {
    return (await Promise.all([this.adap.settle(settleMs), this.edges.settle(settleMs)])).flat();
  }
}

function readPin({ prefix, path }: WrittenPin): WrittenPin {
  if (path.length < 2 || path.length > maxPathSwitches) {
    throw invalidField('path', `A path lists 2 to ${maxPathSwitches} switches, from edge to edge`);
  }
  try {
    return { prefix: prefix && formatName(parsePrefix(prefix.trim())), path };
  } catch (error) {
    throw invalidField('prefix', messageOf(error));
  }
}
