import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { totalmem } from 'node:os';
import { manifests } from '@fixp/manifests';
import { freeAddress, type ManagedProcess, type ProcessGroup } from '@fixp/servers';
import { packagePath } from '@fixp/util';

/** Settings that belong to one service, so the others do not inherit them from the supervisor. */
const privateSettings = [
  'DATABASE_URL',
  'FIXP_ADMIN_TOKEN',
  'FIXP_ATTACH_SECRET',
  ...manifests.flatMap(({ storageSecret }) => (storageSecret ? `FIXP_${storageSecret}` : [])),
];

/** A limit, not a reservation. Node's default, 2 to 4 GB, is too low for millions of routes. */
const heapMegabytes = Math.floor(Math.min(16_384, (totalmem() / 2 ** 20) * 0.75));

/** Starts the built apps as processes of a group. */
export class Launcher {
  constructor(
    private readonly group: ProcessGroup,
    private readonly environment: NodeJS.ProcessEnv,
  ) {}

  async start(app: string, name: string, settings: NodeJS.ProcessEnv): Promise<ManagedProcess> {
    const program = packagePath('dist', `${app}.js`);
    if (!existsSync(program)) {
      throw new Error(`${program} is missing. Run "npm run build".`);
    }
    const http = await freeAddress();
    const inherited = Object.entries(this.environment).filter(
      ([setting]) => !privateSettings.includes(setting),
    );
    const hasHeapLimit = this.environment.NODE_OPTIONS?.includes('--max-old-space-size');
    return this.group.start({
      name,
      service: app,
      command: process.execPath,
      arguments: [...(hasHeapLimit ? [] : [`--max-old-space-size=${heapMegabytes}`]), program],
      environment: { ...Object.fromEntries(inherited), FIXP_HTTP_ADDRESS: http, ...settings },
      http,
      isReady: () => answersOk(`http://${http}/readyz`),
    });
  }
}

/** `fabric`, `fabric.2`, `fabric.3` and so on. */
export function replicaNames(service: string, replicas: number): string[] {
  return Array.from({ length: replicas }, (_, index) =>
    index === 0 ? service : `${service}.${index + 1}`,
  );
}

export function answersOk(url: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const options = { agent: false, signal: AbortSignal.timeout(5000) };
    get(url, options, (response) => {
      resolve(response.resume().statusCode === 200);
    }).on('error', reject);
  });
}
