import { parseAnnotations } from './annotations.js';
import type { Annotation, Expression, TableEntryNode, TableNode } from './ast.js';
import { parseExpression, parseKeysets, parsePrimary } from './parse-expression.js';
import { terminated } from './parse-statement.js';
import type { TokenStream } from './token-stream.js';

export function parseTable(tokens: TokenStream, annotations: Annotation[]): TableNode {
  const { at } = tokens.next();
  const name = tokens.name();
  const table: TableNode = {
    kind: 'table',
    at,
    name,
    annotations,
    keys: [],
    actions: [],
    properties: new Map(),
  };
  tokens.braced(() => parseProperty(tokens, table));
  return table;
}

function parseProperty(tokens: TokenStream, table: TableNode): void {
  parseAnnotations(tokens);
  const isConst = tokens.accept('const');
  const name = tokens.name();
  tokens.expect('=');
  if (name === 'key') {
    table.keys = tokens.braced(() => {
      const value = parseExpression(tokens);
      tokens.expect(':');
      const match = tokens.name();
      return terminated(tokens, { value, match, annotations: parseAnnotations(tokens) });
    });
  } else if (name === 'actions') {
    table.actions = tokens.braced(() => {
      const annotations = parseAnnotations(tokens);
      return terminated(tokens, { annotations, action: parseExpression(tokens) });
    });
  } else if (name === 'entries') {
    table.entries = { isConst, list: tokens.braced(() => parseEntry(tokens)) };
  } else {
    table.properties.set(name, terminated(tokens, { value: parseExpression(tokens), isConst }));
  }
}

function parseEntry(tokens: TokenStream): TableEntryNode {
  const { at } = tokens;
  let priority: Expression | undefined;
  tokens.accept('const');
  if (tokens.is('=', 1) && tokens.accept('priority')) {
    priority = tokens.between('=', ':', () => parsePrimary(tokens));
  }
  const keysets = parseKeysets(tokens);
  tokens.expect(':');
  const action = parseExpression(tokens);
  const annotations = parseAnnotations(tokens);
  return terminated(tokens, { at, keysets, action, priority, annotations });
}
