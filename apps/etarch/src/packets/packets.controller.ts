import { Controller } from '@nestjs/common';
import { OnPunt, type PuntedFrame } from '@fixp/plane-kit';
import { PacketsService } from './packets.service.js';

@Controller()
export class PacketsController {
  constructor(private readonly packets: PacketsService) {}

  @OnPunt()
  punt(punted: PuntedFrame): Promise<void> {
    return this.packets.receive(punted);
  }
}
