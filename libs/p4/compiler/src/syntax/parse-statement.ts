import { unsupported } from '../diagnostics.js';
import { parseAnnotations } from './annotations.js';
import type { Annotation, Statement, SwitchCase, TypeNode, Variable } from './ast.js';
import { parseExpression, parseParenthesised, parseUnary } from './parse-expression.js';
import { parseType, startsType, withStackSizes } from './parse-type.js';
import type { TokenStream } from './token-stream.js';

const compoundAssignment = /^([-+*/%&|^]|<<|\|[+-]\|)=$/;

export function parseStatement(tokens: TokenStream): Statement {
  return tokens.nested(() => {
    const annotations = parseAnnotations(tokens);
    const { at, kind } = tokens.peek();
    if (tokens.is('{')) return parseBlock(tokens);
    if (tokens.accept(';')) return { kind: 'block', at, body: [] };
    if (tokens.is('if')) return parseIf(tokens);
    if (tokens.is('switch')) return parseSwitch(tokens);
    if (tokens.is('for')) unsupported(at, 'a for loop');
    if (tokens.accept('exit')) return terminated(tokens, { kind: 'exit', at });
    if (tokens.accept('return')) {
      const value = tokens.is(';') ? undefined : parseExpression(tokens);
      return terminated(tokens, { kind: 'return', at, value });
    }
    if (tokens.accept('const')) {
      return parseVariable(tokens, 'constant', parseType(tokens), annotations);
    }
    if (startsType(tokens) || (kind === 'word' && tokens.peek(1).kind === 'word')) {
      return parseVariable(tokens, 'variable', parseType(tokens), annotations);
    }
    return terminated(tokens, parseAssignmentOrCall(tokens));
  });
}

export function parseBlock(tokens: TokenStream): Statement {
  return { kind: 'block', at: tokens.at, body: tokens.braced(() => parseStatement(tokens)) };
}

/** The rest of a declaration whose type has been read. */
export function parseVariable(
  tokens: TokenStream,
  kind: Variable['kind'],
  element: TypeNode,
  annotations: Annotation[],
): Variable {
  const { at } = tokens;
  const name = tokens.name();
  const type = withStackSizes(tokens, element);
  if (kind === 'constant' && !tokens.is('=')) tokens.unexpected("'='");
  const value = tokens.accept('=') ? parseExpression(tokens) : undefined;
  return terminated(tokens, { kind, at, name, annotations, type, value });
}

export function terminated<const T>(tokens: TokenStream, node: T): T {
  tokens.expect(';');
  return node;
}

function parseAssignmentOrCall(tokens: TokenStream): Statement {
  const { at } = tokens;
  const target = parseUnary(tokens);
  if (target.kind === 'call' && !tokens.is('=')) return { kind: 'invoke', at, call: target };
  let operator = compoundAssignment.exec(tokens.peek().text)?.[1];
  if (tokens.is('>=', 1) && tokens.accept('>')) operator = '>>';
  if (operator) tokens.next();
  else tokens.expect('=');
  return { kind: 'assign', at, target, operator, value: parseExpression(tokens) };
}

function parseIf(tokens: TokenStream): Statement {
  const { at } = tokens.next();
  const condition = parseParenthesised(tokens);
  const then = parseStatement(tokens);
  const otherwise = tokens.accept('else') ? parseStatement(tokens) : undefined;
  return { kind: 'if', at, condition, then, otherwise };
}

function parseSwitch(tokens: TokenStream): Statement {
  const { at } = tokens.next();
  const subject = parseParenthesised(tokens);
  const cases = tokens.braced((): SwitchCase => {
    const label = parseExpression(tokens);
    tokens.expect(':');
    parseAnnotations(tokens);
    return { label, body: tokens.is('{') ? parseBlock(tokens) : undefined };
  });
  return { kind: 'switch', at, subject, cases };
}
