import type { v1 } from '@fixp/api';
import { portDropReasons } from '@fixp/p4/ports';
import { dropReasons } from '@fixp/pipeline';

/** Those of the pipeline, then those of ports. */
export const allDropReasons: v1.DropReason[] = [
  ...dropReasons.flatMap(({ code, name, description }) =>
    code === 0 ? [] : { name, description },
  ),
  ...Object.entries(portDropReasons).map(([name, description]) => ({ name, description })),
];
