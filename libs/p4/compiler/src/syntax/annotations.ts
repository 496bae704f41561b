import { fail } from '../diagnostics.js';
import type { Annotation, Expression } from './ast.js';
import type { Token } from './lexer.js';
import { parseExpression } from './parse-expression.js';
import { TokenStream } from './token-stream.js';

export function parseAnnotations(tokens: TokenStream): Annotation[] {
  const annotations: Annotation[] = [];
  while (tokens.accept('@')) {
    const { at } = tokens;
    const name = tokens.name();
    const body: Token[] = [];
    const [open, close] = tokens.is('[') ? ['[', ']'] : ['(', ')'];
    let depth = tokens.accept(open) ? 1 : 0;
    while (depth > 0) {
      const token = tokens.next();
      if (token.text === open) depth++;
      if (token.text !== close || --depth > 0) body.push(token);
    }
    annotations.push({ name, body, at });
  }
  return annotations;
}

export function hasAnnotation(annotations: readonly Annotation[], name: string): boolean {
  return annotations.some((annotation) => annotation.name === name);
}

/** The arguments of every annotation of this name. */
export function annotationArguments(
  annotations: readonly Annotation[],
  name: string,
): Expression[] {
  return annotations
    .filter((annotation) => annotation.name === name)
    .flatMap(({ body, at }) => {
      const end: Token = { kind: 'end', text: '', at, joined: false };
      const symbol = (text: string): Token => ({ ...end, kind: 'symbol', text });
      const tokens = new TokenStream([symbol('('), ...body, symbol(')'), end]);
      return tokens.list('(', ')', () => parseExpression(tokens));
    });
}

export function annotationText(
  annotations: readonly Annotation[],
  name: string,
): string | undefined {
  const [argument] = annotationArguments(annotations, name);
  if (argument && argument.kind !== 'string') fail(argument.at, `@${name} needs a string`);
  return argument?.value;
}

/** The annotation as P4Info lists it. */
export function formatAnnotation({ name, body }: Annotation): string {
  const text = body.map((token, index) => (index > 0 && !token.joined ? ' ' : '') + token.text);
  return body.length > 0 ? `@${name}(${text.join('')})` : `@${name}`;
}
