import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { limits } from '../limits.js';
import type { Program } from '../program.js';
import { parseAnnotations } from './annotations.js';
import type * as ast from './ast.js';
import { tokenize } from './lexer.js';
import { parseArguments, parseExpression } from './parse-expression.js';
import { parseState } from './parse-state.js';
import { parseBlock, parseVariable, terminated } from './parse-statement.js';
import { parseTable } from './parse-table.js';
import { parseType, withStackSizes } from './parse-type.js';
import { TokenStream } from './token-stream.js';

/** What every declaration starts with. */
interface Head {
  at: SourceLine;
  annotations: ast.Annotation[];
}

export function parseProgram(program: Program): ast.Declaration[] {
  const tokens = new TokenStream(tokenize(program));
  const declarations: ast.Declaration[] = [];
  while (tokens.peek().kind !== 'end') {
    if (!tokens.accept(';')) declarations.push(parseDeclaration(tokens, parseAnnotations(tokens)));
  }
  return declarations;
}

function parseDeclaration(tokens: TokenStream, annotations: ast.Annotation[]): ast.Declaration {
  const { at, text } = tokens.peek();
  const head = { at, annotations };
  if (text === 'table') return parseTable(tokens, annotations);
  if (text === 'value_set') unsupported(at, 'value_set');
  if (tokens.is('{', 1) && (tokens.accept('error') || tokens.accept('match_kind'))) {
    const names = tokens.list('{', '}', () => tokens.name());
    return { kind: text === 'error' ? 'errors' : 'matchKinds', at, names };
  }
  if (text === 'header' || text === 'header_union' || text === 'struct') {
    tokens.next();
    const name = parseTypeName(tokens);
    return generic(tokens, (typeParameters) => {
      const fields = tokens.braced(() => parseField(tokens));
      return { ...head, kind: text, name, typeParameters, fields };
    });
  }
  if (text === 'parser' || text === 'control') {
    tokens.next();
    return tokens.nested(() => parseParserOrControl(tokens, text, head));
  }
  if (tokens.accept('const'))
    return parseVariable(tokens, 'constant', parseType(tokens), annotations);
  if (tokens.accept('enum')) return parseEnum(tokens, head);
  if (tokens.accept('extern')) return parseExtern(tokens, head);
  if (tokens.accept('typedef') || tokens.accept('type')) {
    if (['struct', 'header', 'header_union', 'enum'].includes(tokens.peek().text)) {
      unsupported(at, 'a type declared inside a typedef');
    }
    const type = parseType(tokens);
    return terminated(tokens, {
      ...head,
      kind: 'typedef',
      type,
      name: parseTypeName(tokens),
      isDistinct: text === 'type',
    });
  }
  if (tokens.accept('package')) {
    const signature = parseSignature(tokens, parseTypeName(tokens));
    tokens.expect(';');
    return { ...head, kind: 'package', name: signature.name, methods: [signature] };
  }
  if (tokens.accept('action')) {
    const signature = parseSignature(tokens, tokens.name());
    return { ...head, ...signature, kind: 'action', body: parseBlock(tokens) };
  }
  return parseTypedDeclaration(tokens, head);
}

/** An instance, a function or a variable: each starts with a type. */
function parseTypedDeclaration(tokens: TokenStream, head: Head): ast.Declaration {
  if (tokens.peek().kind !== 'word' && !tokens.is('.')) tokens.unexpected('a declaration');
  const type = parseType(tokens);
  if (tokens.is('(')) {
    const values = parseArguments(tokens);
    const name = tokens.name();
    if (tokens.is('=')) unsupported(head.at, 'an instance with abstract methods');
    return terminated(tokens, { ...head, kind: 'instance', type, arguments: values, name });
  }
  if (!tokens.is('(', 1) && !tokens.is('<', 1)) {
    return parseVariable(tokens, 'variable', type, head.annotations);
  }
  const name = tokens.name();
  return generic(tokens, (typeParameters) => {
    const parameters = parseParameters(tokens);
    const body = parseBlock(tokens);
    return { ...head, kind: 'function', name, typeParameters, parameters, result: type, body };
  });
}

function parseTypeName(tokens: TokenStream): string {
  const name = tokens.name();
  tokens.typeNames.add(name);
  return name;
}

/** Reads `<T, U>` if present, and treats those names as types while `parse` runs. */
function generic<const T>(tokens: TokenStream, parse: (typeParameters: string[]) => T): T {
  const names = tokens.is('<') ? tokens.list('<', '>', () => tokens.name()) : [];
  if (new Set(names).size < names.length) fail(tokens.at, 'two type parameters have the same name');
  const added = names.filter((name) => !tokens.typeNames.has(name));
  for (const name of added) tokens.typeNames.add(name);
  const result = parse(names);
  for (const name of added) tokens.typeNames.delete(name);
  return result;
}

function parseSignature(tokens: TokenStream, name: string): ast.Signature {
  return generic(tokens, (typeParameters) => ({
    name,
    typeParameters,
    parameters: parseParameters(tokens),
  }));
}

function parseParameters(tokens: TokenStream): ast.Parameter[] {
  let count = 0;
  return tokens.list('(', ')', () => {
    if (++count > limits.parameters) {
      fail(tokens.at, `there can be at most ${limits.parameters} parameters`);
    }
    const annotations = parseAnnotations(tokens);
    const { at } = tokens;
    const direction =
      (['in', 'out', 'inout'] as const).find((word) => tokens.accept(word)) ?? 'none';
    const type = parseType(tokens);
    const name = tokens.name();
    const fallback = tokens.accept('=') ? parseExpression(tokens) : undefined;
    return { kind: 'parameter', at, annotations, direction, type, name, fallback };
  });
}

function parseField(tokens: TokenStream): ast.Field {
  const annotations = parseAnnotations(tokens);
  const { at } = tokens;
  const element = parseType(tokens);
  const name = tokens.name();
  const type = withStackSizes(tokens, element);
  return terminated(tokens, { kind: 'field', at, annotations, type, name });
}

function parseEnum(tokens: TokenStream, head: Head): ast.Enumeration {
  const underlying = tokens.is('{', 1) ? undefined : parseType(tokens);
  const name = parseTypeName(tokens);
  const members = tokens.list('{', '}', () => {
    parseAnnotations(tokens);
    return { name: tokens.name(), value: tokens.accept('=') ? parseExpression(tokens) : undefined };
  });
  return { ...head, kind: 'enum', name, underlying, members };
}

function parseExtern(tokens: TokenStream, head: Head): ast.Declaration {
  const type = parseType(tokens);
  if (type.kind !== 'named' || tokens.peek().kind === 'word') {
    const signature = parseSignature(tokens, tokens.name());
    return terminated(tokens, { ...head, ...signature, kind: 'externFunction' });
  }
  tokens.typeNames.add(type.name);
  if (tokens.accept(';')) return { ...head, kind: 'extern', name: type.name, methods: [] };
  const methods = tokens.braced(() => {
    parseAnnotations(tokens);
    tokens.accept('abstract');
    if (!tokens.is('(', 1)) parseType(tokens);
    return terminated(tokens, parseSignature(tokens, tokens.name()));
  });
  return { ...head, kind: 'extern', name: type.name, methods };
}

function parseParserOrControl(
  tokens: TokenStream,
  kind: ast.Block['kind'],
  head: Head,
): ast.Declaration {
  const name = parseTypeName(tokens);
  return generic(tokens, (typeParameters): ast.Declaration => {
    const parameters = parseParameters(tokens);
    if (tokens.accept(';')) return { ...head, kind: 'prototype', name };
    const constructorParameters = tokens.is('(') ? parseParameters(tokens) : [];
    const signature = { name, typeParameters, parameters, constructorParameters };
    const block: ast.Block = { ...head, ...signature, kind, locals: [], states: [], body: [] };
    tokens.braced(() => {
      const annotations = parseAnnotations(tokens);
      if (kind === 'parser' && tokens.is('state')) {
        block.states.push(parseState(tokens));
      } else if (kind === 'control' && tokens.accept('apply')) {
        parseAnnotations(tokens);
        block.body.push(parseBlock(tokens));
      } else {
        block.locals.push(parseDeclaration(tokens, annotations));
      }
    });
    return block;
  });
}
