import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { binary, choose, constant, equal, load, not, resize } from '../ir-build.js';
import type { Expr, HashAlgorithm, HashInput } from '../ir.js';
import { asCondition, asConstant, asNumber, asScalar, itemsOf } from './convert.js';
import { numericTarget } from './extern-objects.js';
import type { Lowering } from './lowering.js';
import { locationOf, validityOf } from './places.js';
import { voidValue, typeOf, type Value } from './values.js';

const resultWidths: Record<HashAlgorithm, number> = {
  crc32: 32,
  crc16: 16,
  csum16: 16,
  xor16: 16,
  identity: 64,
};

/** A program may declare these externs itself, with too few parameters. */
const padded = (values: readonly Value[], length: number): Value[] =>
  Array.from({ length }, (_, position) => values[position] ?? voidValue);

export function lowerHash(lowering: Lowering, values: readonly Value[], at: SourceLine): void {
  const [result, algorithm, base, data, max] = padded(values, 5);
  const target = locationOf(numericTarget(result, at));
  if (!itemsOf(data)) fail(at, 'hash takes its data as a list: put it in braces');
  // p4c copies the data of hash() first, so BMv2 hashes even the fields of invalid headers.
  const inputs = hashInputs(lowering, data, at).map((input) => ({ ...input, guard: undefined }));
  const hash = computeHash(lowering, algorithm, inputs, false, at);
  const reduced = remainder(hash, asNumber(max, 64, at));
  const start = resize(asNumber(base, target.width, at), target.width);
  lowering.assign(target, binary('+', start, resize(reduced, target.width)));
}

/** `value % limit`, or 0 where the limit is 0. */
export function remainder(value: Expr, limit: Expr): Expr {
  if (limit.op === 'const' && limit.value >> BigInt(value.width) > 0n) return value;
  const width = limit.op === 'const' ? value.width : Math.max(value.width, limit.width);
  const [zero, divisor] = [constant(0, width), resize(limit, width)];
  return choose(equal(divisor, zero), zero, binary('%', resize(value, width), divisor));
}

/** verify_checksum and update_checksum, each with or without the payload. */
export function lowerChecksum(
  lowering: Lowering,
  name: string,
  values: readonly Value[],
  at: SourceLine,
): void {
  const [condition, data, checksum, algorithm] = padded(values, 4);
  const stage = name.startsWith('update') ? 'update' : 'verify';
  if (lowering.stage && lowering.stage !== stage) {
    fail(at, `${name} belongs in the control that V1Switch has to ${stage} checksums`);
  }
  const stored = asScalar(checksum, at).expr;
  const header = checksum.kind === 'place' ? checksum.header : undefined;
  const run = (): void => {
    const inputs = hashInputs(lowering, data, at);
    const hash = computeHash(lowering, algorithm, inputs, name.endsWith('payload'), at);
    if (name.startsWith('update'))
      return lowering.assign(locationOf(numericTarget(checksum, at)), resize(hash, stored.width));
    const width = Math.max(hash.width, stored.width);
    lowering.when(not(equal(resize(stored, width), resize(hash, width))), () =>
      lowering.set(lowering.standardField('checksum_error', at), 1),
    );
  };
  // A checksum in an invalid header is neither checked nor seen.
  lowering.when(asCondition(condition, at), () =>
    header ? lowering.when(load(validityOf(header)), run) : run(),
  );
}

function computeHash(
  lowering: Lowering,
  choice: Value,
  inputs: HashInput[],
  payload: boolean,
  at: SourceLine,
): Expr {
  const type = typeOf(choice);
  if (type?.kind !== 'enum') fail(at, 'expected a HashAlgorithm');
  const position = lowering.isChecking ? 0 : Number(asConstant(choice, at));
  const name = [...type.members.keys()][position] ?? '';
  if (!Object.hasOwn(resultWidths, name)) unsupported(at, `hash algorithm ${name}`);
  const algorithm = name as HashAlgorithm;
  const target = lowering.temporary(resultWidths[algorithm]);
  lowering.emit({ kind: 'hash', algorithm, inputs, payload, target });
  return load(target);
}

/** The guards leave out the fields of invalid headers, as BMv2's checksums do. */
function hashInputs(lowering: Lowering, data: Value, at: SourceLine): HashInput[] {
  lowering.charge(1);
  const items = itemsOf(data);
  if (items) return items.flatMap((item) => hashInputs(lowering, item, at));
  const guard = data.kind === 'place' && data.header ? validityOf(data.header) : undefined;
  if (data.kind === 'place' && data.type.kind === 'varbit')
    return [{ guard, varbit: locationOf(data) }];
  return [{ guard, value: asScalar(data, at).expr }];
}
