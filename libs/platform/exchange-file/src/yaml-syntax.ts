import { Composer, Lexer, LineCounter, Parser, type CST, type Document } from 'yaml';
import { maxDepth, maxValues } from './limits.js';
import { ExchangeFileError, type LocatedProblem } from './problems.js';

export interface YamlSyntax {
  document: Document.Parsed;
  lineAt(offset: number): number;
}

const fixes: Record<string, string> = {
  TAB_AS_INDENT: 'indent with spaces',
  BAD_INDENT: 'line it up with the items beside it, and close every [ and { before it',
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation, and put a value that contains ": " in quotes',
  MULTILINE_IMPLICIT_KEY: 'check that the key has ": " after it',
  MISSING_CHAR: 'look for a missing quote, comma, colon or bracket',
  BAD_DQ_ESCAPE: "write the text in 'single quotes'",
};
const generalFix = 'check the indentation, and put a value with any of [ ] { } , # * & ! in quotes';

export const tooDeep = {
  cause: `values are nested more than ${maxDepth} deep`,
  fix: 'close the open brackets, and let no alias contain itself',
};

export function parseYamlSyntax(text: string, fileName: string): YamlSyntax {
  const lines = new LineCounter();
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const refuse = (offset: number, problem: { cause: string; fix: string }): never => {
    throw new ExchangeFileError([{ ...problem, path: [], line: lineAt(offset) }], fileName);
  };

  /** Feeds the parser by hand, so that a file past a limit is refused before it is all read. */
  function* tokens(): Generator<CST.Token> {
    const parser = new Parser(lines.addNewLine);
    lines.addNewLine(0);
    let lexemes = 0;
    for (const lexeme of new Lexer().lex(text)) {
      yield* parser.next(lexeme);
      lexemes += 1;
      if (parser.stack.length > maxDepth + 2) {
        refuse(parser.offset, tooDeep);
      }
      if (lexemes > 4 * maxValues) {
        refuse(parser.offset, { cause: 'the file has too many items', fix: 'make it smaller' });
      }
    }
    yield* parser.end();
  }

  // Duplicate keys are found later: the library's own search takes quadratic time.
  const composer = new Composer({ schema: 'core', uniqueKeys: false, resolveKnownTags: false });
  const [document, second] = composer.compose(tokens(), true, text.length);
  if (second && second.contents?.range[0] !== second.contents?.range[1]) {
    refuse(second.range[0], {
      cause: 'a second YAML document starts here',
      fix: 'keep one exchange to a file',
    });
  }
  const tagWarnings = document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED');
  // One syntax error usually causes more, so only the first few lines are reported.
  const problems = new Map<number, LocatedProblem>();
  for (const { pos, message, code } of [...document.errors, ...tagWarnings]) {
    const line = lineAt(pos[0]);
    if (problems.size < 3 && !problems.has(line)) {
      const problem = pasteProblem(text.slice(lines.lineStarts[line - 1], lines.lineStarts[line]));
      const general = { cause: `not valid YAML: ${message}`, fix: fixes[code] ?? generalFix };
      problems.set(line, { path: [], line, ...(problem ?? general) });
    }
  }
  if (problems.size > 0) {
    throw new ExchangeFileError([...problems.values()], fileName);
  }
  return { document, lineAt };
}

/** Recognises what a copy from a web page leaves behind, which the parser's error does not name. */
function pasteProblem(line: string): { cause: string; fix: string } | undefined {
  if (line.startsWith('```')) {
    return { cause: 'this is a Markdown fence, not YAML', fix: 'remove the line' };
  }
  return /(^ *|:)\u00a0/.test(line)
    ? { cause: 'this line has a no-break space', fix: 'type an ordinary space in its place' }
    : undefined;
}
