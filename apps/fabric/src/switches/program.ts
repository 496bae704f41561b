import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { encodeProgram, fingerprint, type Program } from '@fixp/p4/compiler';
import { loadProgram } from '@fixp/pipeline';

interface DeviceConfig {
  bytes: Uint8Array;
  /** Shows whether a switch runs this program already. Loading it empties the switch's tables. */
  cookie: bigint;
}

/** The P4 program in the form that each kind of switch takes. */
export class Programs {
  private own: DeviceConfig | undefined;
  private outside: DeviceConfig | undefined;

  constructor(
    private readonly outsidePath: string | undefined,
    private readonly outsideTableSize = 16_384,
  ) {}

  forOwnSwitch(): DeviceConfig {
    this.own ??= ownConfig(loadProgram().program);
    return this.own;
  }

  forOutsideSwitch(): DeviceConfig {
    if (!this.outsidePath) {
      throw new Error(
        "An outside switch needs p4c's build of p4/fixp.p4: set FIXP_BMV2_PROGRAM to the JSON file",
      );
    }
    this.outside ??= withCookie(
      withSmallerTables(readFileSync(this.outsidePath, 'utf8'), this.outsideTableSize),
    );
    return this.outside;
  }
}

/** A switch may keep a program whose lines have since moved: traces use the fabric's own copy. */
export function ownConfig(program: Program): DeviceConfig {
  return { bytes: encodeProgram(program), cookie: fingerprint(program).readBigUInt64BE() };
}

/** BMv2 allocates each table in full when it loads a program, and ours declare millions of rows. */
export function withSmallerTables(bmv2Json: string, maxSize: number): Buffer {
  const capped = bmv2Json.replace(
    /(?<="max_size"\s*:\s*)\d+/g,
    (size) => `${Math.min(Number(size), maxSize)}`,
  );
  return Buffer.from(capped);
}

function withCookie(bytes: Uint8Array): DeviceConfig {
  return { bytes, cookie: createHash('sha256').update(bytes).digest().readBigUInt64BE() };
}
