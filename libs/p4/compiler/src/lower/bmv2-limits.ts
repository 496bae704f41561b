// Valid P4 that p4c cannot compile for BMv2. Like p4c, these look only at code that main reaches,
// once it is inlined and its constants are folded.
import { fail, type SourceLine } from '../diagnostics.js';
import type { ExternDefinition } from '../ir.js';
import type { Lowering } from './lowering.js';
import { describe, isRecord, type RecordType, type Type } from './types.js';
import { constantOf, typeOf, type Value } from './values.js';

const maxShiftAmountBits = 8;

const checksumStageRules: Record<string, string | undefined> = {
  verify: 'a control that verifies checksums, which can only call verify_checksum',
  update: 'a control that updates checksums, which can only call update_checksum',
};

export function refuseInChecksums(
  { stage = 'parse' }: Lowering,
  what: string,
  at: SourceLine,
): void {
  const rule = checksumStageRules[stage];
  if (rule) fail(at, `${what} cannot be in ${rule}`);
}

export function refuseInFixedStages(lowering: Lowering, what: string, at: SourceLine): void {
  refuseInChecksums(lowering, what, at);
  if (lowering.stage === 'deparse')
    fail(at, `${what} cannot be in a deparser, which can only emit`);
}

export function checkOperands(
  lowering: Lowering,
  operator: string,
  [left, right]: readonly Value[],
  at: SourceLine,
): void {
  if (lowering.isChecking || constantOf(left) === 0n) return;
  const known = constantOf(right);
  if (operator === '/' || operator === '%') {
    const isPowerOfTwo = known !== undefined && (known & (known - 1n)) === 0n;
    if (!isPowerOfTwo && (known === undefined || constantOf(left) === undefined)) {
      fail(at, `BMv2 cannot divide at run time: ${operator} needs constants, or a power of two`);
    }
  }
  const type = typeOf(right);
  const isShift = operator === '<<' || operator === '>>';
  if (isShift && known === undefined && type?.kind === 'bits' && type.width > maxShiftAmountBits) {
    fail(at, `BMv2 shifts by at most a bit<${maxShiftAmountBits}>: cast this ${describe(type)}`);
  }
}

export function checkHeadersStruct(headers: RecordType, at: SourceLine): void {
  const check = (name: string, type: Type): void => {
    if (type.kind === 'stack') return check(name, type.element);
    if (!isRecord(type)) fail(at, `${name} is ${describe(type)}, but only headers can be in there`);
    if (type.kind === 'header') return;
    for (const field of type.fields) check(`${type.name}.${field.name}`, field.type);
  };
  if (headers.kind !== 'struct')
    fail(at, `V1Switch needs a struct of headers, not ${headers.name}`);
  check(headers.name, headers);
}

export function checkDirectResource(lowering: Lowering, extern: ExternDefinition): void {
  const { at, preamble, kind } = extern;
  const tables = lowering.tables.filter(({ counter, meter }) => [counter, meter].includes(extern));
  if (tables.length > 1) {
    const names = tables.map((table) => table.preamble.name).join(' and ');
    fail(tables[1].at, `${kind} ${preamble.name} can serve one table, not ${names}`);
  }
  if (kind === 'direct_meter' && lowering.meterResults.has(extern) !== tables.length > 0) {
    fail(at, `${kind} ${preamble.name} needs both a table's \`meters\` and a call of read()`);
  }
}
