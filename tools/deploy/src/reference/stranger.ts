import type { Terminal } from './terminal.js';

/** What a client with no certificate gets from a switch's metrics, and from its P4Runtime port. */
export async function answersToStranger(terminal: Terminal, address: string): Promise<string[]> {
  const status = `curl --silent --max-time 10 --output /dev/null --write-out '%{http_code} '`;
  const grpc = `--http2-prior-knowledge --header 'content-type: application/grpc' --data ''`;
  const printed = await terminal.run(`${status} http://${address}:9561/metrics
${status} ${grpc} http://${address}:9559/p4.v1.P4Runtime/Capabilities || true`);
  return printed
    .trim()
    .split(' ')
    .map((code) => (code === '200' ? 'open' : 'closed'));
}
