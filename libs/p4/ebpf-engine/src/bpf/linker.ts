import {
  type Assembler,
  type Instruction,
  type Label,
  opcodes,
  type Routine,
} from './assembler.js';

export interface LinkedProgram {
  readonly code: Buffer;
  /** Each with the number of its first instruction. */
  readonly routines: readonly { routine: Routine; start: number }[];
}

type Item = Instruction | Label;

export const instructionBytes = 8;
export const maxOffset = 0x7fff;

/** Assembles `main` and every routine that it reaches. */
export function link<Code extends Assembler>(
  main: Routine<Code>,
  createCode: () => Code,
): LinkedProgram {
  const starts = new Map<Routine, number>([[main, 0]]);
  const instructions: Instruction[] = [];
  for (const routine of starts.keys()) {
    const code = createCode();
    routine.write(code);
    starts.set(routine, instructions.length);
    for (const instruction of resolveJumps(
      withoutIdleJumps(reachable(withDirectJumps(code.finish()))),
    )) {
      if (instruction.callee && !starts.has(instruction.callee)) starts.set(instruction.callee, 0);
      instructions.push(instruction);
    }
  }
  const code = Buffer.alloc(instructions.length * instructionBytes);
  instructions.forEach((instruction, index) => {
    const { opcode, destination = 0, source = 0, offset = 0, immediate = 0, callee } = instruction;
    if (Math.abs(offset) > maxOffset) throw new Error('an offset does not fit its instruction');
    const at = index * instructionBytes;
    code[at] = opcode;
    code[at + 1] = destination | (source << 4);
    code.writeInt16LE(offset, at + 2);
    code.writeInt32LE(callee ? (starts.get(callee) ?? 0) - index - 1 : immediate | 0, at + 4);
  });
  return { code, routines: [...starts].map(([routine, start]) => ({ routine, start })) };
}

/** A jump to a jump goes straight to the latter's target. */
function withDirectJumps(items: readonly Item[]): Item[] {
  const onward = new Map<Label, Label>();
  let next: Instruction | undefined;
  for (const item of items.toReversed()) {
    if (typeof item !== 'symbol') next = item;
    else if (next?.opcode === opcodes.jump && next.target)
      onward.set(item, onward.get(next.target) ?? next.target);
  }
  return items.map((item) =>
    typeof item !== 'symbol' && item.target
      ? { ...item, target: onward.get(item.target) ?? item.target }
      : item,
  );
}

/** The verifier refuses a program with an instruction that nothing leads to. */
function reachable(items: readonly Item[]): Item[] {
  const places = new Map(items.map((item, index) => [item, index]));
  const isReached = new Uint8Array(items.length);
  const waiting = [0];
  for (let start = waiting.pop(); start !== undefined; start = waiting.pop()) {
    for (let index = start; index < items.length && !isReached[index]; index++) {
      const item = items[index];
      isReached[index] = 1;
      if (typeof item === 'symbol') continue;
      if (item.target) waiting.push(places.get(item.target) ?? missingLabel());
      if (item.opcode === opcodes.jump || item.opcode === opcodes.exit) break;
    }
  }
  return items.filter((_, index) => isReached[index]);
}

function missingLabel(): never {
  throw new Error('a jump leads to a label that was never placed');
}

function withoutIdleJumps(items: readonly Item[]): Item[] {
  return items.filter((item, index) => {
    if (typeof item === 'symbol' || item.opcode !== opcodes.jump) return true;
    for (let next = index + 1; typeof items[next] === 'symbol'; next++) {
      if (items[next] === item.target) return false;
    }
    return true;
  });
}

/** A jump that 16 bits cannot hold goes by way of a long one. */
function resolveJumps(items: readonly Item[]): Instruction[] {
  const places = new Map<Item, number>();
  let count = 0;
  for (const item of items) places.set(item, typeof item === 'symbol' ? count : count++);
  const distanceOf = (jump: Instruction): number =>
    jump.target ? (places.get(jump.target) ?? 0) - (places.get(jump) ?? 0) - 1 : 0;
  const isTooFar = (item: Item): item is Instruction =>
    typeof item !== 'symbol' &&
    item.opcode !== opcodes.longJump &&
    Math.abs(distanceOf(item)) > maxOffset;
  if (items.some(isTooFar)) {
    return resolveJumps(items.flatMap((item) => (isTooFar(item) ? lengthened(item) : [item])));
  }
  return items
    .filter((item) => typeof item !== 'symbol')
    .map((item) => {
      if (!item.target) return item;
      return {
        ...item,
        [item.opcode === opcodes.longJump ? 'immediate' : 'offset']: distanceOf(item),
      };
    });
}

function lengthened(jump: Instruction): Item[] {
  const long = { opcode: opcodes.longJump, target: jump.target };
  if (jump.opcode === opcodes.jump) return [long];
  const [taken, notTaken] = [Symbol(), Symbol()];
  const skip = { opcode: opcodes.jump, target: notTaken };
  return [{ ...jump, target: taken }, skip, taken, long, notTaken];
}
