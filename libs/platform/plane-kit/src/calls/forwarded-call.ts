import { busV1, completeReply, type AnyMethod } from '@fixp/api';
import type { Call } from '@fixp/service-kit';

/** How long the exchange waits for a plane to answer a unary call. */
export const forwardTimeoutMs = 300_000;

/** How the exchange passes one public method on to a plane. */
export function forwardedCall(plane: string, method: AnyMethod): Call<busV1.ForwardedCall, object> {
  return {
    subject: `fixp.${plane}.calls${method.path.replaceAll('.', '_').replaceAll('/', '.')}`,
    request: busV1.ForwardedCall,
    reply: {
      encode: (reply) => ({ finish: () => method.responseSerialize(completeReply(method, reply)) }),
      decode: (bytes) => method.responseDeserialize(Buffer.from(bytes)) as object,
    },
  };
}
