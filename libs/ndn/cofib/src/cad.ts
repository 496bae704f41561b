/** The output of an entry at which no prefix ends. In the table of edge sets it stands for `/`. */
export const noOutput = 0;
/** The output that leaves the answer to the CFIB. */
export const askPlane = 255;

/** The component action data (Rosa, section 5.3.5), as `p4/ndn/cofib.p4` reads it. */
export interface Cad {
  /** Some prefix goes on past the component. */
  continues: boolean;
  /** Some prefix ends with it. */
  ends: boolean;
  /** It follows several paths, so the HCT decides, and the fields below are 0. */
  conflicting: boolean;
  /** From 0. */
  position: number;
  /** The hash of the components before it, of which the top ten bits are kept. */
  parent: number;
  output: number;
}

export function packCad(cad: Cad): number {
  return (
    (Number(cad.continues) << 23) |
    (Number(cad.ends) << 22) |
    (Number(cad.conflicting) << 21) |
    (cad.position << 18) |
    ((cad.parent >>> 22) << 8) |
    cad.output
  );
}

/**
 * The hash of a path one component longer; the empty path's is 0. It multiplies last, where the
 * thesis's Equation 2 multiplies first, so that a short component too reaches the top ten bits.
 */
export function extendPath(parent: number, length: number, key: number): number {
  return Math.imul(parent + key + length, 0x9e3779b1) >>> 0;
}
