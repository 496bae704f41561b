import { switchV1 } from '@fixp/api';
import type { ServerWritableStream } from '@grpc/grpc-js';
import type { DeviceSet } from './device-set.js';

type Call = ServerWritableStream<switchV1.WatchCarriersRequest, switchV1.WatchCarriersResponse>;

/** A tunnel's carrier follows from its traffic, and nothing announces a change of it. */
const pollMs = 500;

const states = {
  up: switchV1.CarrierState.CARRIER_STATE_UP,
  down: switchV1.CarrierState.CARRIER_STATE_DOWN,
  unknown: switchV1.CarrierState.CARRIER_STATE_UNSPECIFIED,
};

/** Streams the carrier of every port, and then of each port that is new or has changed. */
export function watchCarriers(devices: DeviceSet, call: Call): void {
  const sent = new WeakMap<object, string>();
  let soon: NodeJS.Immediate | undefined;
  const send = (): void => {
    soon = undefined;
    if (call.writableNeedDrain) {
      return;
    }
    const carriers: switchV1.PortCarrier[] = [];
    for (const device of devices.all()) {
      for (const [number, port] of device.ports()) {
        const { state, cause = '' } = port.carrier();
        const engine = devices.kernel.engineOf(device, port);
        const summary = `${cause || state} ${engine.engineReason}`;
        if (sent.get(port) !== summary) {
          sent.set(port, summary);
          carriers.push({
            deviceId: BigInt(device.id),
            number,
            state: states[state],
            cause,
            ...engine,
          });
        }
      }
    }
    if (carriers.length > 0) {
      call.write({ carriers });
    }
  };
  const sendSoon = (): void => void (soon ??= setImmediate(send));
  const timer = setInterval(sendSoon, pollMs).unref();
  devices.carriers.on('change', sendSoon);
  call.once('cancelled', () => {
    clearInterval(timer);
    clearImmediate(soon);
    devices.carriers.off('change', sendSoon);
  });
  send();
}
