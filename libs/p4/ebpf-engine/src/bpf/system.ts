// The commands of bpf(2) that the engine uses. Each throws an error with a `code`.
import { addressOf, checked, libc } from '@fixp/p4/ports';
import { skb, skbBytes } from './abi.js';
import { describeRoutines } from './btf.js';
import { instructionBytes, type LinkedProgram } from './linker.js';

const commands = {
  createMap: 0,
  loadProgram: 5,
  pin: 6,
  openPinned: 7,
  testRun: 10,
  describe: 15,
  loadTypes: 18,
  createLink: 28,
  updateLink: 29,
  detachLink: 34,
};
const [arrayMap, mappable, classifierProgram] = [2, 1 << 10, 3];
const hooks = { ingress: 46, egress: 47 };
const [logBytes, errorsOnly] = [1 << 16, 4];

/** `union bpf_attr`, by offset. A number takes 32 bits, and a buffer gives its address. */
type Attributes = Record<number, number | Buffer | string>;

function bpf(command: keyof typeof commands, fields: Attributes, reply?: Buffer): number {
  const attributes = reply ?? Buffer.alloc(128);
  for (const [key, value] of Object.entries(fields)) {
    const at = Number(key);
    if (typeof value === 'number') attributes.writeUInt32LE(value, at);
    else if (typeof value === 'string') attributes.write(value, at);
    else attributes.writeBigUInt64LE(BigInt(addressOf(value)), at);
  }
  const number = process.arch === 'x64' ? 321 : 280;
  return checked(libc().syscall(number, commands[command], attributes, attributes.length));
}

/** Unlike a small or pooled buffer, it never moves. */
function stable(content: Uint8Array | string): Buffer {
  const bytes = typeof content === 'string' ? Buffer.from(`${content}\0`) : content;
  const copy = Buffer.allocUnsafeSlow(bytes.length + 128).fill(0);
  copy.set(bytes);
  return copy.subarray(0, bytes.length);
}

/** An array of one value, which a process can map. */
export function createMemory(bytes: number): number {
  return bpf('createMap', { 0: arrayMap, 4: 4, 8: bytes, 12: 1, 16: mappable, 28: 'fixp' });
}

export function bytesOfMemory(fd: number): number {
  const info = Buffer.alloc(88);
  bpf('describe', { 0: fd, 4: info.length, 8: info });
  return info.readUInt32LE(12);
}

/** If the verifier refuses the program, the error has the end of its log. */
export function loadProgram(program: LinkedProgram): number {
  const { types, table } = describeRoutines(program);
  const typesFd = bpf('loadTypes', { 0: stable(types), 16: types.length });
  const fields = {
    0: classifierProgram,
    4: program.code.length / instructionBytes,
    8: stable(program.code),
    16: stable(''),
    48: program.routines[0].routine.name,
    72: typesFd,
    76: 8,
    80: stable(table),
    88: program.routines.length,
  };
  try {
    return bpf('loadProgram', fields);
  } catch (error) {
    const log = Buffer.alloc(logBytes);
    try {
      return bpf('loadProgram', { ...fields, 24: errorsOnly, 28: log.length, 32: log });
    } catch {
      const lines = log.toString('utf8', 0, log.indexOf(0)).trim().split('\n');
      const said = lines
        .filter((line) => !/^(verification time|stack depth \d|processed \d)/.test(line))
        .slice(-2)
        .join('; ');
      throw said ? new Error(`the verifier refused it: ${said}`, { cause: error }) : error;
    }
  } finally {
    libc().close(typesFd);
  }
}

/** The program stays attached for as long as the link is open or pinned. */
export function createLink(
  program: number,
  interfaceIndex: number,
  hook: keyof typeof hooks,
): number {
  return bpf('createLink', { 0: program, 4: interfaceIndex, 8: hooks[hook] });
}

/** Every frame meets either the old program or the new one. */
export function updateLink(link: number, program: number): void {
  bpf('updateLink', { 0: link, 4: program });
}

export function detachLink(link: number): void {
  bpf('detachLink', { 0: link });
}

export function pin(fd: number, path: string): void {
  bpf('pin', { 0: stable(path), 8: fd });
}

export function openPinned(path: string): number {
  return bpf('openPinned', { 0: stable(path) });
}

const testFrame = Buffer.alloc(1 << 14);
const testContext = Buffer.alloc(skbBytes);

/** Runs a program on a frame with this mark, and gives the nanoseconds that a run took. */
export function testRun(program: number, frame: Uint8Array, mark: number): number {
  const reply = Buffer.alloc(80);
  testFrame.set(frame);
  testContext.writeUInt32LE(mark, skb.mark.offset);
  const fields = { 0: program, 8: frame.length, 16: testFrame, 40: skbBytes, 48: testContext };
  bpf('testRun', fields, reply);
  return reply.readUInt32LE(36);
}
