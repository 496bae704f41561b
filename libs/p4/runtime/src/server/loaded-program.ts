import { createHash } from 'node:crypto';
import { p4Config, p4v1 } from '@fixp/api';
import { CompileError, decodeProgram } from '@fixp/p4/compiler';
import { Pipeline, Target } from '@fixp/p4/js-engine';
import { decodeMessage, fieldOf } from '../wire/reader.js';
import { pipelineConfigTags } from '../wire/tags.js';
import { ControllerHeader } from './controller-header.js';
import { invalid } from './errors.js';
import { requireSameP4Info } from './p4info-check.js';
import { Replication } from './replication.js';

/** A ForwardingPipelineConfig that has been checked and compiled. */
export interface VerifiedConfig {
  pipeline: Pipeline;
  /** The whole message. */
  encoded: Buffer;
  /** As it was sent, with the fields that our protos leave out. */
  p4info: Buffer;
  deviceConfig: Buffer;
  cookie: p4v1.ForwardingPipelineConfig_Cookie | undefined;
}

/** A program on one device, with all of its forwarding state. */
export class LoadedProgram {
  readonly target: Target;
  readonly replication: Replication;
  readonly packetIn: ControllerHeader;
  readonly packetOut: ControllerHeader;

  constructor(readonly config: VerifiedConfig) {
    this.target = new Target(config.pipeline);
    this.replication = new Replication(this.target);
    this.packetIn = new ControllerHeader(config.pipeline.p4info, 'packet_in');
    this.packetOut = new ControllerHeader(config.pipeline.p4info, 'packet_out');
  }
}

/** Compiles each program once, for as long as any device runs it. */
export class ConfigVerifier {
  private readonly pipelines = new Map<string, WeakRef<Pipeline>>();

  verify(encoded: Uint8Array | undefined): VerifiedConfig {
    const p4info = encoded && fieldOf(encoded, pipelineConfigTags.p4info);
    if (!encoded || !p4info) {
      throw invalid('The request needs a config with P4Info');
    }
    const config = decodeMessage(p4v1.ForwardingPipelineConfig, encoded);
    const pipeline = this.compile(config.p4DeviceConfig);
    requireSameP4Info(
      decodeMessage(p4Config.P4Info, p4info),
      p4Config.P4Info.fromJSON(pipeline.p4info),
    );
    return {
      pipeline,
      encoded: Buffer.from(encoded.buffer, encoded.byteOffset, encoded.length),
      p4info: Buffer.from(p4info),
      deviceConfig: config.p4DeviceConfig,
      cookie: config.cookie,
    };
  }

  private compile(deviceConfig: Buffer): Pipeline {
    for (const [digest, pipeline] of this.pipelines) {
      if (!pipeline.deref()) {
        this.pipelines.delete(digest);
      }
    }
    const digest = createHash('sha256').update(deviceConfig).digest('hex');
    try {
      const pipeline =
        this.pipelines.get(digest)?.deref() ?? new Pipeline(decodeProgram(deviceConfig));
      this.pipelines.set(digest, new WeakRef(pipeline));
      return pipeline;
    } catch (error) {
      throw error instanceof CompileError
        ? invalid(`The device config does not compile: ${error.message}`)
        : error;
    }
  }
}
