import { status } from '@grpc/grpc-js';
import { service } from '../wire/service.js';
import type { Endpoint } from './endpoint.js';
import { SharedChannel } from './shared-channel.js';

/** Whether a P4Runtime server answers. It opens no stream, so it takes no part in any election. */
export function probeSwitch(endpoint: Endpoint, timeoutMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (answers: boolean): void => {
      channel.release(onLost);
      resolve(answers);
    };
    const onLost = (): void => finish(false);
    const channel = SharedChannel.acquire(endpoint, onLost);
    const { path, requestSerialize, responseDeserialize } = service.capabilities;
    channel.client.makeUnaryRequest(
      path,
      requestSerialize,
      responseDeserialize,
      { deviceId: 0n },
      { deadline: Date.now() + timeoutMs },
      (error) => finish(!error || error.code === status.UNIMPLEMENTED),
    );
  });
}
