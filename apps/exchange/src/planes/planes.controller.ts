import { Controller } from '@nestjs/common';
import { handler } from '@fixp/service-kit/nest';
import type { FrontDoor } from '../front-door/front-door.js';
import type { ExchangeCall } from '../front-door/transport.js';
import { PlanesService } from './planes.service.js';

/** Like `@Rpc`, for every method that a plane's manifest lists. */
const PlaneRpcs = handler<FrontDoor, unknown, ExchangeCall, unknown>((frontDoor, route) =>
  frontDoor.servePlaneRpcs(route),
);

@Controller()
export class PlanesController {
  constructor(private readonly planes: PlanesService) {}

  @PlaneRpcs
  forward(request: unknown, call: ExchangeCall): Promise<object> | AsyncIterable<object> {
    const { plane = '', definition } = call.method;
    return definition.responseStream
      ? this.planes.stream(plane, definition, request, call)
      : this.planes.request(plane, definition, request, call);
  }
}
