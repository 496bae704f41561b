import { Segment } from '@ndn/naming-convention2';
import { type Data, type Name, NackReason } from '@ndn/packet';
import { fetch, TcpCubic } from '@ndn/segmented-object';
import { messageOf } from '@fixp/util';
import { SilenceError } from './errors.js';
import { NackError, type NdnClient, uriOf } from './ndn-client.js';

/** How many segments may wait in memory for an earlier one. */
const maxOutOfOrder = 1024;

/** Asks for nothing new while `isFull`. */
class BoundedWindow extends TcpCubic {
  isFull = (): boolean => false;

  override get cwnd(): number {
    return Math.min(super.cwnd, this.isFull?.() ? 1 : maxOutOfOrder);
  }
}

/** Yields an object's segments in order. It fails once the next has no route, or takes too long. */
export async function* fetchSegments(
  client: NdnClient,
  name: Name,
  timeoutMs: number,
): AsyncGenerator<Data> {
  const failed = new AbortController();
  const ca = new BoundedWindow();
  const segments = fetch(name, { fw: client.fw, signal: failed.signal, ca });
  let next = 0;
  ca.isFull = () => segments.count - next > maxOutOfOrder;
  const stopListening = client.onNack((nack) => {
    if (
      nack.reason === NackReason.NoRoute &&
      nack.interest.name.equals(name.append(Segment, next))
    ) {
      failed.abort(new NackError(nack));
    }
  });
  let isWaiting = true;
  const silence = setTimeout(() => {
    if (isWaiting) {
      failed.abort(new SilenceError(`Segment ${next} of ${uriOf(name)} did not come`));
    }
  }, timeoutMs);
  try {
    for await (const data of segments) {
      isWaiting = false;
      yield data;
      if (data.isFinalBlock) {
        return;
      }
      next += 1;
      isWaiting = true;
      silence.refresh();
    }
    throw new Error('the face closed before the last segment');
  } catch (error) {
    failed.signal.throwIfAborted();
    throw new SilenceError(`Cannot fetch ${uriOf(name)}: ${messageOf(error)}`, { cause: error });
  } finally {
    clearTimeout(silence);
    stopListening();
    failed.abort();
  }
}
