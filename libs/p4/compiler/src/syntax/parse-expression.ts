import { fail } from '../diagnostics.js';
import { limits } from '../limits.js';
import type { Argument, Expression, Keyset } from './ast.js';
import type { Token } from './lexer.js';
import { parseType, parseTypeArguments, startsType } from './parse-type.js';
import type { TokenStream } from './token-stream.js';

/** Loosest first. Unlike in C, the bitwise operators bind tighter than comparisons. */
const precedences = new Map(
  [
    ['||'],
    ['&&'],
    ['==', '!='],
    ['<', '>', '<=', '>='],
    ['|'],
    ['^'],
    ['&'],
    ['<<', '>>'],
    ['++', '+', '-', '|+|', '|-|'],
    ['*', '/', '%'],
  ].flatMap((operators, level) => operators.map((operator) => [operator, level] as const)),
);

const numberPattern = /^(?:(\d+)([ws]))?(0x[\da-f_]+|0b[01_]+|0o[0-7_]+|0d[\d_]+|\d[\d_]*)$/i;

export function parseExpression(tokens: TokenStream): Expression {
  return tokens.nested(() => {
    const condition = parseBinary(tokens, 0);
    if (!tokens.is('?')) return condition;
    const then = tokens.between('?', ':', () => parseExpression(tokens));
    const otherwise = parseBinary(tokens, 0);
    if (tokens.is('?')) {
      fail(tokens.at, 'p4c reads a ? b : c ? d : e from the left, unlike C: add parentheses');
    }
    return { kind: 'conditional', at: condition.at, condition, then, otherwise };
  });
}

function parseBinary(tokens: TokenStream, minLevel: number): Expression {
  let left = parseUnary(tokens);
  for (;;) {
    const { at } = tokens;
    const isShift = tokens.is('>') && tokens.is('>', 1) && tokens.peek(1).joined;
    const operator = isShift ? '>>' : tokens.peek().text;
    const level = precedences.get(operator);
    if (level === undefined || level < minLevel) return left;
    if (operator === '+' && tokens.is(':', 1)) return left;
    tokens.next();
    if (isShift) tokens.next();
    const right = tokens.nested(() => parseBinary(tokens, level + 1));
    left = { kind: 'binary', at, operator, left, right };
  }
}

export function parseUnary(tokens: TokenStream): Expression {
  const { at, text } = tokens.peek();
  const parseOperand = (): Expression => tokens.nested(() => parseUnary(tokens));
  if (['!', '~', '-', '+'].includes(text)) {
    tokens.next();
    return { kind: 'unary', at, operator: text, operand: parseOperand() };
  }
  if (text === '(' && startsType(tokens, 1)) {
    const type = tokens.between('(', ')', () => parseType(tokens));
    return { kind: 'cast', at, type, operand: parseOperand() };
  }
  return parseSuffixes(tokens, parsePrimary(tokens));
}

function parseSuffixes(tokens: TokenStream, primary: Expression): Expression {
  let base = primary;
  for (;;) {
    const { at } = tokens;
    if (tokens.accept('.')) {
      base = { kind: 'member', at, base, name: tokens.name() };
    } else if (tokens.is('[')) {
      base = tokens.between('[', ']', () => parseSubscript(tokens, base));
    } else if (tokens.is('(') || (tokens.is('<') && (startsType(tokens, 1) || tokens.is('_', 1)))) {
      const typeArguments = parseTypeArguments(tokens);
      base = { kind: 'call', at, callee: base, typeArguments, arguments: parseArguments(tokens) };
    } else {
      return base;
    }
  }
}

function parseSubscript(tokens: TokenStream, base: Expression): Expression {
  const { at } = tokens;
  const first = parseExpression(tokens);
  if (tokens.accept(':'))
    return { kind: 'slice', at, base, high: first, low: parseExpression(tokens) };
  if (!tokens.accept('+')) return { kind: 'index', at, base, index: first };
  tokens.expect(':');
  const width = parseExpression(tokens);
  const end: Expression = { kind: 'binary', at, operator: '+', left: first, right: width };
  const one: Expression = { kind: 'number', at, value: 1n, signed: false };
  const high: Expression = { kind: 'binary', at, operator: '-', left: end, right: one };
  return { kind: 'slice', at, base, high, low: first };
}

export function parseArguments(tokens: TokenStream): Argument[] {
  return tokens.list('(', ')', () => parseArgument(tokens));
}

function parseArgument(tokens: TokenStream): Argument {
  if (!tokens.is('=', 1)) return { value: parseExpression(tokens) };
  const name = tokens.name();
  tokens.next();
  return { name, value: parseExpression(tokens) };
}

export function parsePrimary(tokens: TokenStream): Expression {
  const { at, kind, text } = tokens.peek();
  if (kind === 'number') return parseNumber(tokens.next());
  if (kind === 'string') return { kind: 'string', at, value: tokens.next().text.slice(1, -1) };
  if (tokens.accept('true') || tokens.accept('false')) {
    return { kind: 'boolean', at, value: text === 'true' };
  }
  if (tokens.accept('_') || tokens.accept('default')) return { kind: 'anything', at };
  if (tokens.accept('{#}')) return { kind: 'invalid', at };
  if (tokens.accept('...')) return { kind: 'list', at, items: [], withDefaults: true };
  if (kind === 'word' || tokens.accept('.')) {
    return { kind: 'name', at, name: tokens.name(), global: text === '.' };
  }
  if (tokens.is('{')) {
    const parsed = tokens.list('{', '}', () =>
      tokens.accept('...') ? [] : [parseArgument(tokens)],
    );
    const items = parsed.flat();
    return { kind: 'list', at, items, withDefaults: items.length < parsed.length };
  }
  return text === '(' ? parseParenthesised(tokens) : tokens.unexpected('an expression');
}

export function parseParenthesised(tokens: TokenStream): Expression {
  return tokens.between('(', ')', () => parseExpression(tokens));
}

function parseNumber({ text, at }: Token): Expression {
  if (text.length > 2 * limits.width) fail(at, `a number has at most ${2 * limits.width} digits`);
  const [, width, sign, literal = ''] = numberPattern.exec(text) ?? [];
  const digits = literal.replaceAll('_', '').replace(/^0d/i, '');
  if (/^(0[xbo])?$/i.test(digits)) fail(at, `${text.slice(0, 40)} is not a number`);
  const value = BigInt(digits);
  if (width === undefined) return { kind: 'number', at, value, signed: false };
  return { kind: 'number', at, value, width: Number(width), signed: sign === 's' };
}

/** The left side of a select case or a table entry, up to the colon. */
export function parseKeysets(tokens: TokenStream): Keyset[] {
  if (!startsKeysetTuple(tokens)) return [parseKeyset(tokens)];
  return tokens.list('(', ')', () => parseKeyset(tokens));
}

/** Tells `(a, b):` from `(a + 1) &&& b:` by what follows the closing parenthesis. */
function startsKeysetTuple(tokens: TokenStream): boolean {
  if (!tokens.is('(')) return false;
  for (let ahead = 1, depth = 1; tokens.peek(ahead).kind !== 'end'; ahead++) {
    if (tokens.is('(', ahead)) depth++;
    if (tokens.is(')', ahead) && --depth === 0) return tokens.is(':', ahead + 1);
  }
  return false;
}

function parseKeyset(tokens: TokenStream): Keyset {
  const { at } = tokens;
  const value = parseExpression(tokens);
  if (value.kind === 'anything') return { kind: 'any', at };
  if (tokens.accept('&&&')) return { kind: 'mask', at, value, mask: parseExpression(tokens) };
  if (tokens.accept('..')) return { kind: 'range', at, low: value, high: parseExpression(tokens) };
  return { kind: 'value', at, value };
}
