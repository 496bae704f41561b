import { p4v1 } from '@fixp/api';
import type { MethodDefinition } from '@grpc/grpc-js';

export const statusDetailsKey = 'grpc-status-details-bin';

const asIs = (bytes: Buffer): Buffer => bytes;

function undecoded(
  method: Pick<MethodDefinition<never, never>, 'path' | 'requestStream' | 'responseStream'>,
): MethodDefinition<Buffer, Buffer> {
  return {
    ...method,
    requestSerialize: asIs,
    requestDeserialize: asIs,
    responseSerialize: asIs,
    responseDeserialize: asIs,
  };
}

/** The P4Runtime service, with the bulk and pipeline messages left as bytes. */
export const service = {
  write: undecoded(p4v1.P4RuntimeService.write),
  read: undecoded(p4v1.P4RuntimeService.read),
  setForwardingPipelineConfig: undecoded(p4v1.P4RuntimeService.setForwardingPipelineConfig),
  getForwardingPipelineConfig: undecoded(p4v1.P4RuntimeService.getForwardingPipelineConfig),
  streamChannel: p4v1.P4RuntimeService.streamChannel,
  capabilities: p4v1.P4RuntimeService.capabilities,
};

/** The gRPC metadata by which VERIFY_AND_SAVE asks FIXP's switch to keep what state it can. */
export const stagingKey = 'fixp-stage';
