import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { atMost, binary, constant, controlWord, load, not, resize, trueExpr } from '../ir-build.js';
import { dropPort, noFieldList, type Expr } from '../ir.js';
import { asWritable } from './assign.js';
import { refuseInChecksums } from './bmv2-limits.js';
import { asCondition, asConstant, asCount, asNumber, asType } from './convert.js';
import { numericTarget } from './extern-objects.js';
import { lowerChecksum, lowerHash, remainder } from './hashes.js';
import type { Lowering } from './lowering.js';
import { locationOf, namedField } from './places.js';
import { boolType } from './types.js';
import { voidValue, scalar, type Value } from './values.js';

/** The functions of core.p4 and v1model.p4. */
export function callExternFunction(
  lowering: Lowering,
  name: string,
  values: readonly Value[],
  at: SourceLine,
): Value {
  const [first = voidValue, second = voidValue, third] = values;
  const requireStage = (stage: string): void => {
    if (lowering.stage !== stage) fail(at, `this call of ${name} belongs in the ${stage} stage`);
  };
  const request = (what: 'clone' | 'resubmit' | 'recirculate', list: Value | undefined): void =>
    lowering.set(
      controlWord(what),
      1 + (list ? asCount(list, 'a field list', 255, at) : noFieldList),
    );

  if (!/checksum|static_assert/.test(name)) refuseInChecksums(lowering, `a call of ${name}`, at);
  // What these need, the stage and their constants, may come from a caller.
  if (lowering.isChecking && /^(clone|resubmit|recirculate)/.test(name)) return voidValue;

  switch (name) {
    case 'static_assert':
      if (asConstant(first, at) === 0n)
        fail(at, second.kind === 'string' ? second.value : 'static_assert failed');
      return scalar(boolType, trueExpr);
    case 'verify':
      if (!lowering.inParser) fail(at, 'this call of verify belongs in a parser');
      lowering.when(not(asCondition(first, at)), () => {
        const parserError = lowering.standardField('parser_error', at);
        lowering.assign(parserError, asType(second, lowering.errorType, at));
        lowering.jump(lowering.exitLabel);
      });
      break;
    case 'mark_to_drop': {
      const metadata = asWritable(values[0] ?? lowering.standardMetadata ?? voidValue, at);
      lowering.set(locationOf(namedField(metadata, 'egress_spec', at)), dropPort);
      lowering.set(locationOf(namedField(metadata, 'mcast_grp', at)), 0);
      break;
    }
    case 'hash':
      lowerHash(lowering, values, at);
      break;
    case 'verify_checksum':
    case 'verify_checksum_with_payload':
    case 'update_checksum':
    case 'update_checksum_with_payload':
      lowerChecksum(lowering, name, values, at);
      break;
    case 'random':
      lowerRandom(lowering, values, at);
      break;
    case 'clone':
    case 'clone_preserving_field_list':
      requireStage(asConstant(first, at) === 0n ? 'ingress' : 'egress');
      lowering.assign(controlWord('cloneSession'), resize(asNumber(second, 32, at), 32));
      request('clone', third);
      break;
    case 'resubmit_preserving_field_list':
      requireStage('ingress');
      request('resubmit', first);
      break;
    case 'recirculate_preserving_field_list':
      requireStage('egress');
      request('recirculate', first);
      break;
    case 'truncate': {
      const length = resize(atMost(asNumber(first, 32, at), 0xffff), 32);
      lowering.assign(controlWord('truncate'), binary('+', length, constant(1, 32)));
      break;
    }
    case 'log_msg':
      break;
    default:
      unsupported(at, `extern function ${name}`);
  }
  return voidValue;
}

function lowerRandom(
  lowering: Lowering,
  [result = voidValue, ...bounds]: readonly Value[],
  at: SourceLine,
): void {
  const target = locationOf(numericTarget(result, at));
  // The spare bits make the remainder's bias negligible.
  const randomBits = lowering.temporary(target.width + 32);
  const bound = (value = voidValue): Expr =>
    resize(asNumber(value, target.width, at), randomBits.width);
  const [low, high] = [bound(bounds[0]), bound(bounds[1])];
  const span = binary('+', binary('-', high, low), constant(1, randomBits.width));
  lowering.emit({ kind: 'random', target: randomBits });
  lowering.assign(
    target,
    resize(binary('+', low, remainder(load(randomBits), span)), target.width),
  );
}
