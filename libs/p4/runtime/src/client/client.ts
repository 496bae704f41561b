import { p4Config, p4v1 } from '@fixp/api';
import type { MeterConfig } from '@fixp/p4/js-engine';
import type { PipelineSchema, TableSchema } from '@fixp/p4/schema';
import { Metadata, type ServiceError, status } from '@grpc/grpc-js';
import { type CounterCell, decodeCounterCells } from '../wire/counter-cells.js';
import { fromPacketMetadata, toPacketMetadata } from '../wire/packet-metadata.js';
import { type Row, RowDecoder } from '../wire/row-decoder.js';
import { encodeRow, type RowUpdate } from '../wire/row-encoder.js';
import type { UpdateType } from '../wire/scalars.js';
import { fromByteString, fromMeterConfig, toMeterConfig, toUint128 } from '../wire/scalars.js';
import { service, stagingKey } from '../wire/service.js';
import { WireWriter } from '../wire/writer.js';
import { inTableEntry, isNotFound, type UpdateFailure, writeInBatches } from './batches.js';
import { Session, type SessionOptions } from './session.js';

const Action = p4v1.SetForwardingPipelineConfigRequest_Action;

export interface ClientOptions extends SessionOptions {
  schema: PipelineSchema;
  onPacketIn(frame: Buffer, metadata: Record<string, number>): void;
}

export interface Group {
  id: number;
  ports: number[];
}

export interface GroupUpdate extends Group {
  type: UpdateType;
}

/** A cell with no config marks everything green. */
export interface MeterCell {
  index: number;
  config?: MeterConfig;
}

/**
 * One session as the primary of one device. It never reconnects: once `closed` resolves, the
 * device may have lost its state, and only the caller knows how to restore it.
 *
 * The updates of one write may be applied in any order. Each write resolves to the updates that
 * failed, and rejects if a request as a whole did.
 */
export class P4RuntimeClient {
  /** Resolves to the reason once the stream has ended or primacy is lost (`NotPrimaryError`). */
  readonly closed: Promise<Error>;
  private readonly session: Session;
  private readonly schema: PipelineSchema;
  private readonly identity: { deviceId: bigint; electionId: p4v1.Uint128 };
  private readonly writeHeader: Uint8Array;

  private constructor(private readonly options: ClientOptions) {
    this.schema = options.schema;
    this.identity = {
      deviceId: BigInt(options.deviceId),
      electionId: toUint128(options.electionId),
    };
    const emptyWrite = p4v1.WriteRequest.fromPartial(this.identity);
    this.writeHeader = p4v1.WriteRequest.encode(emptyWrite).finish();
    this.session = new Session(options, (packet) => this.receivePacket(packet));
    this.closed = this.session.closed;
  }

  /** Resolves once primary. Rejects with `NotPrimaryError` if a higher election id has been seen. */
  static async connect(options: ClientOptions): Promise<P4RuntimeClient> {
    const client = new P4RuntimeClient(options);
    await client.session.primary;
    return client;
  }

  close(): void {
    this.session.close(new Error('The P4Runtime session was closed'));
  }

  /** Loads the program, which empties the device, unless it has this cookie. True if it did. */
  async ensurePipeline(deviceConfig: Uint8Array, cookie: bigint): Promise<boolean> {
    if ((await this.readCookie()) === cookie) {
      return false;
    }
    await this.setPipeline(Action.VERIFY_AND_COMMIT, { deviceConfig, cookie });
    return true;
  }

  /**
   * As `ensurePipeline`, for FIXP's own switch. If another program runs, it goes on forwarding:
   * reads and writes refer to the new one, which takes over on `commitPipeline`.
   */
  async stagePipeline(
    deviceConfig: Uint8Array,
    cookie: bigint,
  ): Promise<'kept' | 'loaded' | 'staged'> {
    const running = await this.readCookie();
    if (running === cookie) {
      return 'kept';
    }
    const action = running === undefined ? Action.VERIFY_AND_COMMIT : Action.VERIFY_AND_SAVE;
    await this.setPipeline(action, { deviceConfig, cookie });
    return running === undefined ? 'loaded' : 'staged';
  }

  commitPipeline(): Promise<void> {
    return this.setPipeline(Action.COMMIT);
  }

  writeRows(table: TableSchema, updates: RowUpdate[]): Promise<UpdateFailure[]> {
    const encode = inTableEntry<RowUpdate>((writer, update) => encodeRow(writer, table, update));
    return writeInBatches(this.session, this.writeHeader, updates, encode);
  }

  async *readRows(table: TableSchema): AsyncIterable<Row[]> {
    const decoder = new RowDecoder(table);
    const tableEntry = p4v1.TableEntry.fromPartial({ tableId: table.id });
    for await (const response of this.session.read([{ tableEntry }])) {
      yield decoder.decode(response);
    }
  }

  /** The entry with just this key. Reads go one by one, since BMv2 stops at the first it lacks. */
  async readRow(table: TableSchema, key: string): Promise<Row | undefined> {
    const writer = new WireWriter(256);
    encodeRow(writer, table, { type: 'delete', key });
    const tableEntry = p4v1.TableEntry.decode(writer.finish());
    const decoder = new RowDecoder(table);
    const rows = await emptyIfNotFound(
      this.readAll([{ tableEntry }], (reply) => decoder.decode(reply)),
    );
    return rows.find(([found]) => found === key);
  }

  writeGroups(updates: GroupUpdate[]): Promise<UpdateFailure[]> {
    return this.writeEntities(
      updates.map(({ type, id, ports }) => ({ type, entity: groupEntity(id, ports) })),
    );
  }

  /** Every group, or the one with this id if there is one. Its ports come in rising order. */
  async readGroups(id = 0): Promise<Group[]> {
    const entities = await emptyIfNotFound(this.readEntities([groupEntity(id, [])]));
    return entities
      .flatMap((entity) => entity.packetReplicationEngineEntry?.multicastGroupEntry ?? [])
      .map(({ multicastGroupId, replicas }) => ({
        id: multicastGroupId,
        ports: replicas
          .map(({ port, egressPort }) => (port ? fromByteString(port) : (egressPort ?? 0)))
          .sort((first, second) => first - second),
      }));
  }

  async writeMeters(name: string, cells: MeterCell[]): Promise<UpdateFailure[]> {
    const meterId = this.schema.meterId(name);
    return this.writeEntities(
      cells.map(({ index, config }) => ({
        type: 'modify',
        entity: {
          meterEntry: { meterId, index: toIndex(index), config: config && toMeterConfig(config) },
        },
      })),
    );
  }

  /** BMv2 stores rates as floats, so its answers may differ a little from what was written. */
  async readMeters(name: string, indexes: number[]): Promise<MeterCell[]> {
    const meterId = this.schema.meterId(name);
    const filters = indexes.map((index) => ({
      meterEntry: { meterId, index: toIndex(index), config: undefined },
    }));
    return (await this.readEntities(filters))
      .flatMap((entity) => entity.meterEntry ?? [])
      .map(({ index, config }) => ({
        index: Number(index?.index ?? 0),
        config: config && fromMeterConfig(config),
      }));
  }

  /** Every cell, unless `indexes` names some. */
  async readCounters(name: string, indexes?: number[]): Promise<CounterCell[]> {
    const counterId = this.schema.counterId(name);
    const filters = (indexes?.map(toIndex) ?? [undefined]).map((index) => ({
      counterEntry: { counterId, index, data: undefined },
    }));
    return this.readAll(filters, decodeCounterCells);
  }

  async resetCounters(name: string, indexes: number[]): Promise<UpdateFailure[]> {
    const counterId = this.schema.counterId(name);
    const data = p4v1.CounterData.create();
    return this.writeEntities(
      indexes.map((index) => ({
        type: 'modify',
        entity: { counterEntry: { counterId, index: toIndex(index), data } },
      })),
    );
  }

  /** Best effort, like any packet. Fields that are left out, such as padding, are sent as 0. */
  sendPacket(frame: Uint8Array, metadata: Record<string, number>): void {
    this.session.sendPacket({
      payload: Buffer.from(frame),
      metadata: toPacketMetadata(this.schema.packetMetadata('packet_out'), metadata),
    });
  }

  private receivePacket({ payload, metadata }: p4v1.PacketIn): void {
    const fields = this.schema.packetMetadata('packet_in');
    this.options.onPacketIn(payload, fromPacketMetadata(fields, metadata));
  }

  private async setPipeline(
    action: p4v1.SetForwardingPipelineConfigRequest_Action,
    program?: { deviceConfig: Uint8Array; cookie: bigint },
  ): Promise<void> {
    const request = p4v1.SetForwardingPipelineConfigRequest.fromPartial({
      ...this.identity,
      action,
      config: program && {
        p4info: p4Config.P4Info.fromJSON(this.schema.p4info),
        p4DeviceConfig: Buffer.from(program.deviceConfig),
        cookie: { cookie: program.cookie },
      },
    });
    await this.session.call(
      service.setForwardingPipelineConfig,
      p4v1.SetForwardingPipelineConfigRequest.encode(request).finish(),
      action === Action.VERIFY_AND_SAVE
        ? Metadata.fromHttp2Headers({ [stagingKey]: '1' })
        : undefined,
    );
  }

  private async readCookie(): Promise<bigint | undefined> {
    const request = p4v1.GetForwardingPipelineConfigRequest.encode({
      deviceId: this.identity.deviceId,
      responseType: p4v1.GetForwardingPipelineConfigRequest_ResponseType.COOKIE_ONLY,
    });
    try {
      const reply = await this.session.call(service.getForwardingPipelineConfig, request.finish());
      return p4v1.GetForwardingPipelineConfigResponse.decode(reply).config?.cookie?.cookie;
    } catch (error) {
      // This is how BMv2 says that it has no program.
      if ((error as Partial<ServiceError>).code === status.FAILED_PRECONDITION) {
        return undefined;
      }
      throw error;
    }
  }

  private writeEntities(
    updates: { type: UpdateType; entity: p4v1.Entity }[],
  ): Promise<UpdateFailure[]> {
    return writeInBatches(this.session, this.writeHeader, updates, (writer, { entity }) =>
      writer.raw(p4v1.Entity.encode(entity).finish()),
    );
  }

  private readEntities(filters: p4v1.Entity[]): Promise<p4v1.Entity[]> {
    return this.readAll(filters, (response) => p4v1.ReadResponse.decode(response).entities);
  }

  private async readAll<Item>(
    filters: p4v1.Entity[],
    decode: (response: Buffer) => Item[],
  ): Promise<Item[]> {
    const responses: Item[][] = [];
    if (filters.length > 0) {
      for await (const response of this.session.read(filters)) {
        responses.push(decode(response));
      }
    }
    return responses.flat();
  }
}

function emptyIfNotFound<Item>(reading: Promise<Item[]>): Promise<Item[]> {
  return reading.catch((error: unknown) => (isNotFound(error) ? [] : Promise.reject(error)));
}

function toIndex(index: number): p4v1.Index {
  return { index: BigInt(index) };
}

function groupEntity(id: number, ports: number[]): p4v1.Entity {
  // Every version of BMv2 takes `egress_port`; only recent ones take its successor.
  const replicas = ports.map((egressPort) => ({ egressPort, instance: 0 }));
  return {
    packetReplicationEngineEntry: {
      multicastGroupEntry: { multicastGroupId: id, replicas, metadata: Buffer.alloc(0) },
    },
  };
}
