import { googleRpc, p4Config, p4v1 } from '@fixp/api';
import { waitFor } from '@fixp/util';
import { type ClientDuplexStream, type ServiceError, status } from '@grpc/grpc-js';
import { toUint128 } from '../wire/scalars.js';
import { statusDetailsKey } from '../wire/service.js';
import { deviceConfig, schema } from './test-switch.js';

type Parts<Type extends { fromPartial(parts: never): unknown }> = Parameters<
  Type['fromPartial']
>[0];
export type EntityParts = Parts<typeof p4v1.Entity>;
export type UpdateParts = Parts<typeof p4v1.Update>;

/** A call's status by name, and that of each of its updates or entities if it gave any. */
export interface Outcome {
  code: string;
  message: string;
  each: string[];
}

function outcomeOf(error: ServiceError | null): Outcome {
  const trailer = error?.metadata.get(statusDetailsKey).at(0);
  const details = typeof trailer === 'object' ? googleRpc.Status.decode(trailer).details : [];
  return {
    code: status[error?.code ?? status.OK],
    message: error?.details ?? '',
    each: details.map(({ value }) => status[p4v1.Error.decode(value).canonicalCode]),
  };
}

export const config = {
  p4info: p4Config.P4Info.fromJSON(schema.p4info),
  p4DeviceConfig: deviceConfig,
};

/** A controller made of generated code alone, which shares no codec with the server. */
export class PlainController {
  readonly stream: ClientDuplexStream<p4v1.StreamMessageRequest, p4v1.StreamMessageResponse>;
  readonly received: p4v1.StreamMessageResponse[] = [];
  /** The status that ended the stream. */
  readonly ended: Promise<string>;
  electionId?: p4v1.Uint128;
  private readonly deviceId: bigint;

  constructor(
    private readonly client: p4v1.P4RuntimeClient,
    deviceId: number,
    private readonly role = '',
  ) {
    this.deviceId = BigInt(deviceId);
    this.stream = client.streamChannel();
    this.stream.on('data', (message: p4v1.StreamMessageResponse) => this.received.push(message));
    this.stream.on('error', () => undefined);
    this.ended = new Promise((resolve) => {
      this.stream.on('status', ({ code }) => resolve(status[code]));
    });
  }

  sendBid(id: bigint | undefined, parts: Parts<typeof p4v1.MasterArbitrationUpdate> = {}): void {
    this.electionId = id === undefined ? undefined : toUint128(id);
    const { deviceId, electionId } = this;
    const arbitration = { deviceId, electionId, role: { name: this.role }, ...parts };
    this.stream.write(p4v1.StreamMessageRequest.fromPartial({ arbitration }));
  }

  bid(id: bigint | undefined): Promise<[string, bigint | undefined]> {
    this.sendBid(id);
    return this.arbitrationUpdate();
  }

  next(): Promise<p4v1.StreamMessageResponse> {
    return waitFor('a stream message', () => this.received.shift(), { intervalMs: 1 });
  }

  /** The status and election id of the next message. */
  async arbitrationUpdate(): Promise<[string, bigint | undefined]> {
    const { arbitration } = await this.next();
    const id = arbitration?.electionId;
    return [status[arbitration?.status?.code ?? status.DATA_LOSS], id && (id.high << 64n) | id.low];
  }

  write(updates: UpdateParts[], parts: Parts<typeof p4v1.WriteRequest> = {}): Promise<Outcome> {
    const request = p4v1.WriteRequest.fromPartial({ ...this.identity, updates, ...parts });
    return new Promise((done) => this.client.write(request, (error) => done(outcomeOf(error))));
  }

  /** The status of one update. */
  async update(type: p4v1.Update_Type, entity: EntityParts): Promise<string> {
    const { code, each } = await this.write([{ type, entity }]);
    return each.at(0) ?? code;
  }

  async read(...filters: EntityParts[]): Promise<Outcome & { entities: p4v1.Entity[] }> {
    const request = p4v1.ReadRequest.fromPartial({ deviceId: this.deviceId, entities: filters });
    const entities: p4v1.Entity[] = [];
    const call = this.client.read(request);
    call.on('data', (response: p4v1.ReadResponse) => entities.push(...response.entities));
    const error = await new Promise<ServiceError | null>((resolve) => {
      call.on('error', resolve).on('end', () => resolve(null));
    });
    return { ...outcomeOf(error), entities };
  }

  setPipeline(parts: Parts<typeof p4v1.SetForwardingPipelineConfigRequest> = {}): Promise<Outcome> {
    const request = p4v1.SetForwardingPipelineConfigRequest.fromPartial({
      ...this.identity,
      action: p4v1.SetForwardingPipelineConfigRequest_Action.VERIFY_AND_COMMIT,
      config,
      ...parts,
    });
    return new Promise((done) =>
      this.client.setForwardingPipelineConfig(request, (error) => done(outcomeOf(error))),
    );
  }

  getPipeline(responseType = 0): Promise<p4v1.ForwardingPipelineConfig | undefined> {
    return new Promise((resolve, reject) =>
      this.client.getForwardingPipelineConfig(
        { deviceId: this.deviceId, responseType },
        (error, response) => (error ? reject(error) : resolve(response.config)),
      ),
    );
  }

  private get identity(): { deviceId: bigint; role: string; electionId?: p4v1.Uint128 } {
    return { deviceId: this.deviceId, role: this.role, electionId: this.electionId };
  }
}
