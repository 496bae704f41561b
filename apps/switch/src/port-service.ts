import { switchV1 } from '@fixp/api';
import type { DropCounts } from '@fixp/p4/ports';
import type { P4RuntimeServer } from '@fixp/p4/runtime';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { type handleUnaryCall, status } from '@grpc/grpc-js';
import { capture } from './capture.js';
import { checkPortNumber, portKey } from './declaration.js';
import type { DeviceSet } from './device-set.js';
import type { Device } from './device.js';
import { watchCarriers } from './watch-carriers.js';

const states = {
  up: switchV1.PortState.PORT_STATE_UP,
  down: switchV1.PortState.PORT_STATE_DOWN,
  cut: switchV1.PortState.PORT_STATE_CUT,
  failed: switchV1.PortState.PORT_STATE_FAILED,
};

export function portService(
  devices: DeviceSet,
  runtime: P4RuntimeServer,
  attachAddress: string,
): switchV1.PortServiceServer {
  let highestElectionId = 0n;
  return {
    setDevices: unary(async ({ electionId, devices: declared }) => {
      if (electionId < highestElectionId) {
        throw new StatusError(
          status.FAILED_PRECONDITION,
          `Election id ${electionId} is older than ${highestElectionId}, which this switch has seen`,
        );
      }
      const applied = devices.declare(declared);
      highestElectionId = electionId;
      // Every leader declares before it bids, so any higher bid that remains is a visitor's.
      runtime.reopenElections(electionId);
      return { attachAddress, problems: await applied };
    }),
    setCarrier: unary(({ deviceId, number, up }) => {
      checkPortNumber(number, portKey(deviceId, number));
      devices.setCarrier(deviceId, number, up);
      return {};
    }),
    listPorts: unary(({ deviceIds }) => {
      const asked = deviceIds.flatMap((id) => devices.get(id) ?? []);
      return { devices: (deviceIds.length > 0 ? asked : devices.all()).map(describe) };
    }),
    watchCarriers: (call) => watchCarriers(devices, call),
    capture: (call) => capture(devices, call),
  };
}

function unary<Request, Response>(
  handle: (request: Request) => Response | Promise<Response>,
): handleUnaryCall<Request, Response> {
  return async ({ request }, respond) => {
    try {
      respond(null, await handle(request));
    } catch (error) {
      const code = error instanceof StatusError ? error.code : status.INTERNAL;
      respond({ code, details: messageOf(error) });
    }
  };
}

function describe(device: Device): switchV1.DeviceStatus {
  return {
    deviceId: BigInt(device.id),
    name: device.name,
    drops: listDrops(device.drops),
    ports: device.ports().map(([number, port]) => {
      const now = port.status();
      return {
        number,
        state: states[now.state],
        problem: now.problem ?? '',
        framesIn: BigInt(now.framesIn),
        bytesIn: BigInt(now.bytesIn),
        framesOut: BigInt(now.framesOut),
        bytesOut: BigInt(now.bytesOut),
        drops: listDrops(now.drops),
      };
    }),
  };
}

function listDrops(drops: DropCounts): switchV1.PortDrop[] {
  return Object.entries(drops).map(([reason, frames]) => ({ reason, frames: BigInt(frames) }));
}
