import { p4v1 } from '@fixp/api';
import { status } from '@grpc/grpc-js';
import { getPipelineTags, pipelineConfigTags } from '../wire/tags.js';
import { WireWriter } from '../wire/writer.js';
import type { ServedDevice } from './device.js';
import { invalid, Refusal } from './errors.js';
import type { ConfigVerifier, VerifiedConfig } from './loaded-program.js';

const Action = p4v1.SetForwardingPipelineConfigRequest_Action;
const ResponseType = p4v1.GetForwardingPipelineConfigRequest_ResponseType;

export function setPipeline(
  device: ServedDevice,
  verifier: ConfigVerifier,
  action: p4v1.SetForwardingPipelineConfigRequest_Action,
  config: Uint8Array | undefined,
): void {
  switch (action) {
    case Action.VERIFY:
      verifier.verify(config);
      break;
    case Action.VERIFY_AND_SAVE:
      device.save(verifier.verify(config));
      break;
    case Action.VERIFY_AND_COMMIT:
      device.save(verifier.verify(config));
      device.commit();
      break;
    case Action.COMMIT:
      if (config) {
        throw invalid('COMMIT takes no config: it uses the one that was saved');
      }
      device.commit();
      break;
    case Action.RECONCILE_AND_COMMIT:
      throw new Refusal(status.UNIMPLEMENTED, 'This switch cannot keep state across programs');
    default:
      throw invalid('The request needs an action');
  }
}

/** A GetForwardingPipelineConfigResponse. */
export function encodePipeline(
  config: VerifiedConfig | undefined,
  type: p4v1.GetForwardingPipelineConfigRequest_ResponseType,
): Buffer {
  const writer = new WireWriter();
  if (config) {
    const start = writer.begin(getPipelineTags.config);
    if (type === ResponseType.ALL || type === ResponseType.P4INFO_AND_COOKIE) {
      writer.bytes(pipelineConfigTags.p4info, config.p4info);
    }
    const withProgram = type === ResponseType.ALL || type === ResponseType.DEVICE_CONFIG_AND_COOKIE;
    const rest = p4v1.ForwardingPipelineConfig.fromPartial({
      p4DeviceConfig: withProgram ? config.deviceConfig : undefined,
      cookie: config.cookie,
    });
    writer.raw(p4v1.ForwardingPipelineConfig.encode(rest).finish());
    writer.end(start);
  }
  return writer.finish();
}
