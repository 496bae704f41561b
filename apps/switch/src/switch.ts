import { switchV1 } from '@fixp/api';
import { AttachServer, ServicePort, whyNoBatchedIo } from '@fixp/p4/ports';
import { p4RuntimeServerOptions, P4RuntimeServer } from '@fixp/p4/runtime';
import { type Log, splitAddress, type SwitchTls } from '@fixp/service-kit';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import { checkAccess, isReadOnly } from './access.js';
import { DeviceSet } from './device-set.js';
import type { KernelOptions } from './kernel/kernel-forwarding.js';
import { portService } from './port-service.js';

export interface SwitchOptions extends Omit<KernelOptions, 'owner'> {
  /** Where P4Runtime and the port service listen. Port 0 takes a free one. */
  address: string;
  /** Where helpers attach. By default, a free port on the host of `address`. */
  attachAddress?: string;
  attachSecret?: string;
  /** Turns on mutual TLS for `address`, and TLS for helpers. */
  tls?: SwitchTls;
  /** False to use `node:dgram` for VXLAN even where batched I/O is available. */
  batched?: boolean;
  linkProbeMs?: number;
  log: Log;
}

export interface RunningSwitch {
  address: string;
  devices: DeviceSet;
  stop(): Promise<void>;
}

export async function startSwitch(options: SwitchOptions): Promise<RunningSwitch> {
  const { log, tls, batched = true } = options;
  const runtime = new P4RuntimeServer();
  const devices = new DeviceSet(runtime, log, { batched }, { ...options, owner: options.address });
  devices.probes.intervalMs = options.linkProbeMs ?? devices.probes.intervalMs;
  const helpers = new AttachServer({
    secret: options.attachSecret,
    tls,
    findPort: (name, number) => {
      const device = devices.all().find((candidate) => candidate.name === name);
      const port = device?.port(number);
      return port instanceof ServicePort ? port : undefined;
    },
  });
  const { host, port } = splitAddress(options.attachAddress ?? withPort(options.address, 0));
  const attachAddress = await helpers.listen(host, port);

  const server = new Server({ ...p4RuntimeServerOptions, interceptors: tls ? [checkAccess] : [] });
  runtime.addTo(server, tls && isReadOnly);
  server.addService(switchV1.PortServiceService, portService(devices, runtime, attachAddress));
  new HealthImplementation({ '': 'SERVING' }).addToServer(server);
  const stop = async (): Promise<void> => {
    helpers.close();
    runtime.close();
    server.forceShutdown();
    await devices.close();
  };
  const address = await bind(server, options).catch(async (error: unknown) => {
    await stop();
    throw error;
  });

  await devices.inherit().catch(async (error: unknown) => {
    await stop();
    throw error;
  });
  const noKernelEngineBecause = devices.kernel.whyUnavailable;
  const unbatchedBecause = batched ? whyNoBatchedIo() : 'FIXP_BATCHED_IO is off';
  log.info(
    { address, attachAddress, tls: tls !== undefined, unbatchedBecause, noKernelEngineBecause },
    'Listening',
  );
  if (!tls && !/^(127\.|\[::1\]|localhost:)/.test(address)) {
    const advice = 'To close it, see "Turn on TLS" in docs/reference/security.md';
    log.warn({ address, advice }, 'Anyone who reaches this address can program the switch');
  }
  return { address, devices, stop };
}

function bind(server: Server, { address, tls }: SwitchOptions): Promise<string> {
  const credentials = tls
    ? ServerCredentials.createSsl(
        Buffer.from(tls.ca),
        [{ cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) }],
        true,
      )
    : ServerCredentials.createInsecure();
  return new Promise((resolve, reject) => {
    server.bindAsync(address, credentials, (error, port) => {
      if (error) {
        const cause = /EADDRINUSE/.test(error.message) ? 'it is already in use' : error.message;
        reject(new Error(`Cannot listen on ${address} (FIXP_SWITCH_ADDRESS): ${cause}`));
      } else {
        resolve(withPort(address, port));
      }
    });
  });
}

function withPort(address: string, port: number): string {
  return address.replace(/\d+$/, String(port));
}
