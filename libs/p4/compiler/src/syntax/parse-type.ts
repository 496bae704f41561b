import type { TypeNode } from './ast.js';
import { parseExpression, parsePrimary } from './parse-expression.js';
import type { TokenStream } from './token-stream.js';

const typeWords = new Set(['bit', 'int', 'varbit', 'bool', 'error', 'string', 'void', 'tuple']);

/** Whether a type starts here; `Type.member` and `Type(…)` are expressions. */
export function startsType(tokens: TokenStream, ahead = 0): boolean {
  const { text } = tokens.peek(ahead);
  const isType = typeWords.has(text) || tokens.typeNames.has(text);
  return isType && !tokens.is('.', ahead + 1) && !tokens.is('(', ahead + 1);
}

export function parseType(tokens: TokenStream): TypeNode {
  return tokens.nested(() => withStackSizes(tokens, parseSimpleType(tokens)));
}

export function withStackSizes(tokens: TokenStream, element: TypeNode): TypeNode {
  if (!tokens.is('[')) return element;
  const size = tokens.between('[', ']', () => parseExpression(tokens));
  return tokens.nested(() =>
    withStackSizes(tokens, { kind: 'stack', at: element.at, element, size }),
  );
}

export function parseTypeArguments(tokens: TokenStream): TypeNode[] {
  return tokens.is('<') ? tokens.list('<', '>', () => parseType(tokens)) : [];
}

function parseSimpleType(tokens: TokenStream): TypeNode {
  const { at } = tokens;
  tokens.accept('.');
  if (tokens.peek().kind !== 'word') tokens.unexpected('a type');
  const name = tokens.name();
  switch (name) {
    case 'bool':
    case 'error':
    case 'string':
    case 'void':
      return { kind: name, at };
    case 'bit':
    case 'int':
    case 'varbit': {
      if (tokens.is('<'))
        return { kind: name, at, width: tokens.between('<', '>', () => parsePrimary(tokens)) };
      if (name === 'int') return { kind: 'integer', at };
      return { kind: name, at, width: { kind: 'number', at, value: 1n, signed: false } };
    }
    case 'tuple':
      return { kind: 'tuple', at, elements: parseTypeArguments(tokens) };
    default:
      return { kind: 'named', at, name, arguments: parseTypeArguments(tokens) };
  }
}
