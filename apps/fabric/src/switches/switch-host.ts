import { once } from 'node:events';
import { promisify } from 'node:util';
import { type MethodDefinition, type ServiceError, status } from '@grpc/grpc-js';
import { type busV1, switchV1 } from '@fixp/api';
import type { Attachment, Exchange, Switch } from '@fixp/model';
import { channelSettings, type Endpoint } from '@fixp/p4/runtime';
import { type MissedDeadlines, StatusError } from '@fixp/service-kit';
import { getOrCreate, groupBy, Rerunner, settlesWithin } from '@fixp/util';
import { crossingMtu, linkDeclaration, linksDownRegister } from '../topology/link-declaration.js';

/** The largest member's MTU, with room for the fabric header and additions such as P4NF. */
const internalMtu = 9216 + 256;
const deadlineMs = 10_000;
const api = switchV1.PortServiceService;

/** One process of FIXP's own switch. Declares its devices and their ports. */
export class SwitchHost {
  devices: switchV1.Device[] = [];
  attachAddress = '';
  problems: switchV1.PortProblem[] = [];
  private readonly declaring = new Rerunner(() => this.send());

  constructor(
    private readonly endpoint: Endpoint,
    private readonly electionId: bigint,
    private readonly deadlines: MissedDeadlines,
    private readonly onChange: () => void,
  ) {}

  /** Safe to repeat: the switch leaves unchanged ports alone. */
  declare(): Promise<void> {
    return this.declaring.run();
  }

  /** What each device's ports dropped outside the pipeline. Port 0 stands for no port. */
  async portDrops(): Promise<Map<string, busV1.DropCount[]>> {
    const { devices } = await this.call(api.listPorts, { deviceIds: [] });
    return new Map(
      devices.map(({ name, ports, drops }) => [
        name,
        [{ number: 0, drops }, ...ports].flatMap((port) =>
          port.drops.map((drop) => ({ ...drop, port: port.number })),
        ),
      ]),
    );
  }

  /** Ends, without an error, when the switch goes away. */
  async *carriers(signal: AbortSignal): AsyncGenerator<switchV1.WatchCarriersResponse> {
    const client = this.connect();
    const stream = client.watchCarriers({});
    const cancel = (): void => stream.cancel();
    signal.addEventListener('abort', cancel);
    stream.on('error', () => undefined);
    try {
      yield* stream;
    } catch {
      // The switch's own session reports why it cannot be reached.
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
      client.close();
    }
  }

  /** The first message is empty, and comes once the capture is in place. */
  async *capture(
    request: switchV1.CaptureRequest,
    signal: AbortSignal,
  ): AsyncGenerator<switchV1.CaptureResponse> {
    const client = this.connect();
    const stream = client.capture(request);
    const cancel = (): void => stream.cancel();
    signal.addEventListener('abort', cancel);
    // Cancelling raises an error after the reader has gone.
    stream.on('error', () => undefined);
    try {
      if (!(await settlesWithin(once(stream, 'metadata'), deadlineMs))) {
        throw new StatusError(status.UNAVAILABLE, this.missed());
      }
      yield { frames: [], missed: 0n };
      yield* stream;
    } catch (error) {
      if (error instanceof StatusError) {
        throw error;
      }
      const { code, details } = error as ServiceError;
      throw new StatusError(code, `The switch ended the capture: ${details}`);
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
      client.close();
    }
  }

  private async send(): Promise<void> {
    const { electionId, devices } = this;
    const reply = await this.call(api.setDevices, { electionId, devices });
    const host = this.endpoint.address.replace(/:\d+$/, '');
    this.attachAddress = reply.attachAddress.replace(/^(0\.0\.0\.0|\[::\])/, host);
    this.problems = reply.problems;
    this.onChange();
  }

  /** Each call has a channel of its own, so that none waits out the back-off of an earlier one. */
  private connect(): switchV1.PortServiceClient {
    return new switchV1.PortServiceClient(this.endpoint.address, ...channelSettings(this.endpoint));
  }

  private missed(): string {
    const cause = `The switch at ${this.endpoint.address} did not answer within ${deadlineMs / 1000} s`;
    this.deadlines.record('switch', cause);
    return cause;
  }

  private call<Request, Reply>(
    { path, requestSerialize, responseDeserialize }: MethodDefinition<Request, Reply>,
    request: NoInfer<Request>,
  ): Promise<Reply> {
    const client = this.connect();
    const options = { deadline: Date.now() + deadlineMs };
    const send = (done: (error: Error | null, reply?: Reply) => void): unknown =>
      client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, options, done);
    return promisify(send)()
      .catch((error: ServiceError) => {
        throw error.code === status.DEADLINE_EXCEEDED ? new Error(this.missed()) : error;
      })
      .finally(() => client.close()) as Promise<Reply>;
  }
}

/** The devices of each of FIXP's own switch processes, by address. */
export function devicesByHost(
  exchange: Exchange,
  defaultAddress: string,
): Map<string, switchV1.Device[]> {
  const ports = new Map<string, switchV1.Port[]>();
  const portsOn = (name: string): switchV1.Port[] => getOrCreate(ports, name, () => []);
  const deviceIds = new Map(
    exchange.switches.map(({ name, deviceId }) => [name, BigInt(deviceId)]),
  );
  for (const { switch: name, number, mtu, attachment, member } of exchange.ports) {
    const kind = attachment ? attachmentOf(attachment) : { service: {} };
    portsOn(name).push({ number, mtu: member ? mtu : internalMtu, link: undefined, ...kind });
  }
  const linkMtu = crossingMtu(exchange);
  for (const { ends } of exchange.links) {
    ends.forEach(({ switch: name, number, attachment }, side) => {
      const far = ends[1 - side];
      const peer = { deviceId: deviceIds.get(far.switch) ?? 0n, number: far.number };
      const kind = attachment ? attachmentOf(attachment) : { peer };
      const link = linkDeclaration(ends[side], linkMtu);
      portsOn(name).push({ number, mtu: internalMtu, link, ...kind });
    });
  }
  const deviceOf = ({ name, deviceId }: Switch): switchV1.Device => ({
    name,
    deviceId: BigInt(deviceId),
    ports: portsOn(name),
    linksDownRegister,
  });
  const own = exchange.switches.filter(({ outside }) => !outside);
  const byHost = groupBy(own, ({ address }) => address ?? defaultAddress);
  return new Map([...byHost].map(([address, switches]) => [address, switches.map(deviceOf)]));
}

function attachmentOf(attachment: Attachment): Pick<switchV1.Port, 'vxlan' | 'interface'> {
  return attachment.kind === 'vxlan' ? { vxlan: attachment } : { interface: attachment };
}
