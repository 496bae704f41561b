import type { PlanePort, Problem } from '@fixp/model';
import type { NdnSettings } from './settings.js';

/** The address that a packet arrives on says whose it is, so no two ports of an edge share one. */
export function validateFaces(ports: PlanePort<NdnSettings>[]): Problem[] {
  const owners = new Map<string, string>();
  return ports.flatMap((port) =>
    port.settings.faces.flatMap((face, index) => {
      const socket = `${port.switch} ${face.replace(/^ws:/, 'tcp:')}`;
      const owner = owners.get(socket);
      owners.set(socket, owner ?? port.name);
      if (owner === undefined) {
        return [];
      }
      return {
        path: ['members', port.member, 'ports', port.name, 'ndn', 'faces', index],
        cause: `${owner} already listens on the address of ${face}`,
        fix: 'give each face an address or a port number of its own',
      };
    }),
  );
}
