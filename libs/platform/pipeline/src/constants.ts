// These repeat p4/common, because P4Info holds no constants or macros. A test compares the two.

export { cpuPort } from '@fixp/p4/schema';
export const recirculationPort = 509;
export const fabricEthertype = 0x88b5;

/** The cells of a counter or meter that has one for each port and code. */
function cellsByPort(codeBits: number): {
  index(port: number, code: number): number;
  split(index: number): { port: number; code: number };
} {
  return {
    index: (port, code) => (port << codeBits) | code,
    split: (index) => ({ port: index >> codeBits, code: index % 2 ** codeBits }),
  };
}

export const architectureCells = cellsByPort(5);
export const reasonCells = cellsByPort(7);
