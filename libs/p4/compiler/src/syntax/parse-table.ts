import { fail } from '../diagnostics.js';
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
  const seen = new Set<string>();
  tokens.braced(() => parseProperty(tokens, table, seen));
  if (!seen.has('actions')) fail(at, `table ${name} needs a list of actions`);
  return table;
}

function parseProperty(tokens: TokenStream, table: TableNode, seen: Set<string>): void {
  parseAnnotations(tokens);
  const isConst = tokens.accept('const');
  const { at } = tokens;
  const name = tokens.name();
  tokens.expect('=');
  if (seen.has(name)) fail(at, `table ${table.name} has ${name} twice`);
  if (name === 'key' && seen.has('entries')) fail(at, "a table's key must come before its entries");
  seen.add(name);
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
