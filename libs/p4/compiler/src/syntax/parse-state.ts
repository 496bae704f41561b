import { parseAnnotations } from './annotations.js';
import type { ParserState } from './ast.js';
import { parseExpression, parseKeysets } from './parse-expression.js';
import { parseStatement, terminated } from './parse-statement.js';
import type { TokenStream } from './token-stream.js';

export function parseState(tokens: TokenStream): ParserState {
  const { at } = tokens.next();
  const state: ParserState = { name: tokens.name(), at, body: [], subjects: [], cases: [] };
  tokens.expect('{');
  while (!tokens.is('transition') && !tokens.is('}')) state.body.push(parseStatement(tokens));
  if (!tokens.accept('transition')) {
    state.cases = [{ keysets: [], next: 'reject', at }];
  } else if (tokens.accept('select')) {
    state.subjects = tokens.list('(', ')', () => parseExpression(tokens));
    state.cases = tokens.braced(() => {
      parseAnnotations(tokens);
      const keysets = parseKeysets(tokens);
      tokens.expect(':');
      return terminated(tokens, { keysets, at: tokens.at, next: tokens.name() });
    });
  } else {
    state.cases = [terminated(tokens, { keysets: [], at: tokens.at, next: tokens.name() })];
  }
  tokens.expect('}');
  return state;
}
