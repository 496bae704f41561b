import { randomUUID } from 'node:crypto';
import type { Demo } from '@fixp/cli-kit';
import { dataFrame, EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';

const workspace = 'lobby';
const steadyWorkspace = 'radio';

export const demo: Demo = {
  title: 'ETArch',

  extend({ north, south, east }) {
    for (const port of [north, south, east]) {
      port.etarch = {};
    }
  },

  async run(context) {
    const members = ['north', 'south', 'east'].map((name) => {
      const { end, port } = context.member(name);
      return { entity: `${name}-host`, end, host: new EtarchHost(end, port.mac ?? '') };
    });
    try {
      // They stay, so that the console and `fixp etarch workspaces` have something to show.
      for (const { host, entity } of members) {
        await joinWorkspace(host, { entity, workspace });
      }
      const [north, ...others] = members;
      const sent = dataFrame(
        workspace,
        north.host.mac,
        Buffer.from(`hello from north, ${randomUUID()}\n`),
      );
      north.end.send(sent);
      await Promise.all(others.map(({ end }) => end.next((frame) => frame.equals(sent))));
      return [
        `north, south and east each registered an entity and attached it to the workspace "${workspace}"`,
        'north sent one frame into it, and the switches copied it to south and east',
      ];
    } finally {
      members.forEach(({ host }) => host.stop());
    }
  },

  background: {
    extend({ sender, receiver }) {
      sender.etarch = {};
      receiver.etarch = {};
    },

    async start({ member }) {
      for (const name of ['sender', 'receiver']) {
        const host = new EtarchHost(member(name).end, member(name).port.mac ?? '');
        await joinWorkspace(host, { entity: `${name}-host`, workspace: steadyWorkspace }).finally(
          () => host.stop(),
        );
      }
      const { end, port } = member('sender');
      return (payload) => end.send(dataFrame(steadyWorkspace, port.mac ?? '', payload));
    },
  },
};
