import type { Manifest, Problem } from '@fixp/model';
import { edgesIn } from '../build-exchange.js';
import type { Layout } from '../layout.js';

export function* checkSwitches(layout: Layout, manifests: readonly Manifest[]): Generator<Problem> {
  const devices = new Map<string, string>();
  for (const { name, entry, path } of layout.switches.values()) {
    if (entry.p4runtime && entry.server) {
      yield {
        path,
        cause: 'it has both p4runtime and server',
        fix: 'keep p4runtime for an outside switch, or server for a FIXP switch process',
      };
    }
    for (const key of ['deviceId', 'helpers'] as const) {
      if (entry[key] !== undefined && !entry.p4runtime) {
        const cause = `${key} is only for an outside switch`;
        yield { path: [...path, key], cause, fix: 'remove it, or add p4runtime: host:port' };
      }
    }
    const device = `device ${entry.deviceId ?? 0} at ${entry.p4runtime}`;
    if (entry.p4runtime && devices.has(device)) {
      const cause = `${device} is already the switch ${devices.get(device)}`;
      yield { path, cause, fix: 'give each switch its own address or deviceId' };
    }
    devices.set(device, name);
  }
  for (const { name: plane, title, helper } of manifests) {
    for (const edge of helper ? edgesIn(layout, plane) : []) {
      const { entry, path = [] } = layout.switches.get(edge) ?? {};
      if (entry?.p4runtime && !entry.helpers?.[plane]) {
        yield {
          path,
          cause: `this outside switch has ${title} ports, but no interface for the ${helper?.app}`,
          fix: `add helpers: { ${plane}: { interface: NAME } }, wired to its port ${helper?.port}`,
        };
      }
    }
  }
}
