import { fail, type SourceLine } from '../diagnostics.js';
import { limits } from '../limits.js';

type Operator = (left: bigint, right: bigint) => bigint | boolean;

/** C's binary operators, loosest first. */
const precedenceLevels: readonly Record<string, Operator>[] = [
  { '||': (a, b) => a !== 0n || b !== 0n },
  { '&&': (a, b) => a !== 0n && b !== 0n },
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<': (a, b) => a < b, '>': (a, b) => a > b, '<=': (a, b) => a <= b, '>=': (a, b) => a >= b },
  { '<<': (a, b) => a << (b & 63n), '>>': (a, b) => a >> (b & 63n) },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => b && a / b, '%': (a, b) => b && a % b },
];

/** Evaluates the condition of an #if whose macros are already expanded. */
export function evaluateCondition(text: string, at: SourceLine): boolean {
  const tokens = (text.match(/\w+|\|\||&&|<<|>>|[<>=!]=|\S/g) ?? []).reverse();
  const malformed = (): never => fail(at, 'the condition of this #if is not an integer expression');
  if (tokens.length > limits.nesting) fail(at, `this #if has more than ${limits.nesting} tokens`);

  function operand(): bigint {
    const token = tokens.pop() ?? '';
    if (token === '!') return BigInt(operand() === 0n);
    if (token === '-') return -operand();
    if (token === '~') return ~operand();
    if (token === '(') {
      const value = binary(0);
      return tokens.pop() === ')' ? value : malformed();
    }
    if (/^[A-Za-z_]/.test(token)) return 0n;
    const digits = /^(0x[\da-f]{1,16}|\d{1,20})[ul]*$/i.exec(token)?.[1];
    return digits ? BigInt(digits.replace(/^0(?=[0-7]+$)/, '0o')) : malformed();
  }

  function binary(level: number): bigint {
    const operators = precedenceLevels[level];
    if (!operators) return operand();
    let value = binary(level + 1);
    for (;;) {
      const token = tokens.at(-1) ?? '';
      const operator = Object.hasOwn(operators, token) ? operators[token] : undefined;
      if (!operator) return value;
      tokens.pop();
      value = BigInt.asIntN(64, BigInt(operator(value, binary(level + 1))));
    }
  }

  const value = binary(0);
  return tokens.length === 0 ? value !== 0n : malformed();
}
