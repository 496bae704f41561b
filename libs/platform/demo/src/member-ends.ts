import type { DemoContext, DemoFile } from '@fixp/cli-kit';
import { VxlanMember } from '@fixp/frames';

/** Holds these members' ends of their ports for as long as `work` takes. */
export async function withMemberEnds<Result>(
  members: DemoFile['members'],
  options: { keep?: number },
  work: (member: DemoContext['member']) => Promise<Result>,
): Promise<Result> {
  const ends = new Map<string, VxlanMember>();
  try {
    for (const [name, port] of Object.values(members).flatMap(({ ports }) =>
      Object.entries(ports),
    )) {
      ends.set(name, await VxlanMember.open(port.vxlan, options));
    }
    return await work((name, portName = Object.keys(members[name].ports)[0]) => {
      const end = ends.get(portName);
      if (!end) {
        throw new Error(`The demo exchange has no port ${portName}`);
      }
      return { name: portName, port: members[name].ports[portName], end };
    });
  } finally {
    await Promise.all([...ends.values()].map((end) => end.close()));
  }
}
