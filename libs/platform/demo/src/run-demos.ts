import type { Demo, DemoContext, DemoFile } from '@fixp/cli-kit';
import type { Connection } from '@fixp/client';
import { VxlanMember } from '@fixp/frames';
import { messageOf } from '@fixp/util';
import { demos } from './gen/demos.js';

export interface DemoResult {
  title: string;
  arrived: string[];
  failure?: string;
}

/** Acts as every member of a running demo exchange, one architecture after another. */
export async function runDemos(
  file: DemoFile,
  connection: Connection,
  onResult: (result: DemoResult) => void = () => undefined,
): Promise<DemoResult[]> {
  const ends = new Map<string, VxlanMember>();
  const member: DemoContext['member'] = (
    name,
    portName = Object.keys(file.members[name].ports)[0],
  ) => {
    const end = ends.get(portName);
    if (!end) {
      throw new Error(`The demo exchange has no port ${portName}`);
    }
    return { name: portName, port: file.members[name].ports[portName], end };
  };
  try {
    const ports = Object.values(file.members).flatMap(({ ports }) => Object.entries(ports));
    for (const [name, port] of ports) {
      ends.set(name, await VxlanMember.open(port.vxlan));
    }
    const results: DemoResult[] = [];
    for (const demo of demos as Demo[]) {
      const result = await demo.run({ file, connection, member }).then(
        (arrived) => ({ title: demo.title, arrived }),
        (error) => ({ title: demo.title, arrived: [], failure: messageOf(error) }),
      );
      onResult(result);
      results.push(result);
    }
    return results;
  } finally {
    await Promise.all([...ends.values()].map((end) => end.close()));
  }
}
