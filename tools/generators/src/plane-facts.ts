import type { Tree } from '@nx/devkit';
import { formatEthertype, whyEthertypeIsNotFree } from '@fixp/model';
import { textOf } from './edits.js';

export interface PlaneOptions {
  name: string;
  ethertype: number;
  title?: string;
}

/** What the templates are filled with. */
export interface PlaneFacts {
  name: string;
  /** `name` as types and as constants spell it. */
  Name: string;
  NAME: string;
  title: string;
  ethertype: string;
  architecture: number;
  dropCode: number;
  migration: string;
}

const highestArchitecture = 31;
const firstDropCode = 96;
const highestDropCode = 127;

/** P4's keywords, and words that the pipeline, the exchange file or the servers use already. */
const reservedWords =
  `abstract action actions admission apply bit bool const control default delivery
  description else entries enum error ethernet exit extern false forwarding frame hdr header if in inout
  int interface key list mac main meta mtu nats neighbour out package packet parser postgres priority
  return select size standard state string struct table this transition true tuple type typedef varbit
  verify void vxlan except only disabled speed total`.split(/\s+/);

export function planeFacts(tree: Tree, options: PlaneOptions): PlaneFacts {
  const { name } = options;
  if (!/^[a-z][a-z0-9]{1,19}$/.test(name)) {
    throw new Error(
      `"${name}" cannot name a plane: use 2 to 20 lower-case letters and digits, a letter first`,
    );
  }
  const existing = [
    `apps/${name}`,
    `libs/${name}`,
    `p4/${name}`,
    `proto/fixp/v1/${name}.proto`,
    `docs/architectures/${name}.md`,
  ].find((path) => tree.exists(path));
  if (existing || reservedWords.includes(name)) {
    throw new Error(
      `The name "${name}" is in use${existing ? ` by ${existing}` : ''}; choose another`,
    );
  }
  const Name = name[0].toUpperCase() + name.slice(1);
  const title = options.title ?? Name;
  if (!/^[\p{L}\d][\p{L}\d .-]*$/u.test(title)) {
    throw new Error(`The title "${title}" may have only letters, digits, spaces, dots and hyphens`);
  }
  const { ethertype } = options;
  const obstacle = whyEthertypeIsNotFree(ethertype);
  if (obstacle) {
    throw new Error(`The ethertype cannot be used: ${obstacle}`);
  }
  return {
    name,
    Name,
    NAME: name.toUpperCase(),
    title,
    ethertype: formatEthertype(ethertype),
    architecture: freeNumber(tree, 'p4/common/architectures.p4', 1, highestArchitecture),
    dropCode: freeNumber(tree, 'p4/common/drop_reasons.p4', firstDropCode, highestDropCode),
    migration: new Date().toISOString().replace(/\D/g, '').slice(0, 14),
  };
}

/** One above the highest value that an enum has in a range. */
function freeNumber(tree: Tree, path: string, lowest: number, highest: number): number {
  const used = [...textOf(tree, path).matchAll(/^\s+\w+ = (\d+)/gm)].map(([, value]) =>
    Number(value),
  );
  const free = Math.max(lowest - 1, ...used) + 1;
  if (free > highest) {
    throw new Error(`${path} has no number left up to ${highest}`);
  }
  return free;
}
