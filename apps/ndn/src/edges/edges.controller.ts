import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { helloTopic } from '@fixp/ndn/bus';
import { BusEvent } from '@fixp/service-kit/nest';
import { EdgesService } from './edges.service.js';

@Controller()
export class EdgesController {
  constructor(private readonly edges: EdgesService) {}

  @BusEvent(helloTopic)
  hello(hello: busV1.NdnHello): void {
    this.edges.receiveHello(hello);
  }
}
