// Reflection needs no token, and its library answers every request at once, whether or not the
// client reads. A few bytes a request would then fill the exchange's memory with descriptors.
import { ServerInterceptingCall, status } from '@grpc/grpc-js';
import type { ServerInterceptingCallInterface, ServerInterceptor } from '@grpc/grpc-js';
import { maxReflectionSeconds, maxReflectionStreams } from './limits.js';

/** Takes the next request only once the answer to the last has been sent. */
class LockstepCall extends ServerInterceptingCall {
  private owesAnswer = false;
  private isReadDeferred = false;

  override startRead(): void {
    this.isReadDeferred = this.owesAnswer;
    if (!this.owesAnswer) {
      this.owesAnswer = true;
      super.startRead();
    }
  }

  override sendMessage(message: unknown, onSent: () => void): void {
    super.sendMessage(message, () => {
      this.owesAnswer = false;
      if (this.isReadDeferred) {
        this.startRead();
      }
      onSent();
    });
  }
}

export function limitReflection(): ServerInterceptor {
  /** The open streams of each connection. */
  const streams = new Map<string, number>();

  /** Gives what to call once the stream has closed. */
  function open(call: ServerInterceptingCallInterface): () => void {
    const peer = call.getPeer();
    streams.set(peer, (streams.get(peer) ?? 0) + 1);
    const details = `A reflection stream lasts ${maxReflectionSeconds} s; open another`;
    const end = (): void => call.sendStatus({ code: status.DEADLINE_EXCEEDED, details });
    const timer = setTimeout(end, maxReflectionSeconds * 1000).unref();
    return () => {
      clearTimeout(timer);
      const left = (streams.get(peer) ?? 1) - 1;
      if (left > 0) {
        streams.set(peer, left);
      } else {
        streams.delete(peer);
      }
    };
  }

  return ({ path }, call) => {
    if (!path.startsWith('/grpc.reflection.')) {
      return new ServerInterceptingCall(call);
    }
    let close: (() => void) | undefined;
    return new LockstepCall(call, {
      start: (listen) =>
        listen({
          onReceiveMetadata(metadata, next) {
            if ((streams.get(call.getPeer()) ?? 0) >= maxReflectionStreams) {
              const details = `A connection may have ${maxReflectionStreams} reflection streams`;
              call.sendStatus({ code: status.RESOURCE_EXHAUSTED, details });
            } else {
              close = open(call);
              next(metadata);
            }
          },
          // grpc-js calls this however the stream ends.
          onCancel() {
            close?.();
            close = undefined;
          },
        }),
    });
  };
}
