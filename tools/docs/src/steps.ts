/** One thing that a page asks of its reader. */
export type Step = { line: number; needsRoot: boolean } & (
  | { kind: 'file'; path: string; text: string }
  | { kind: 'command'; command: string; output: string[] }
  | { kind: 'laterOutput'; output: string[] }
  | { kind: 'notRun'; reason: string }
);

/** A fenced block, and the HTML comment before it, if there is one. */
const blockPattern = /(?:^ *<!-- ([^\n]*) -->\n+)?^( *)```(\w*)\n(.*?)^\2```$/dgms;

export function parseSteps(markdown: string): Step[] {
  return [...markdown.matchAll(blockPattern)].flatMap((block): Step[] => {
    const [, note = '', indent = '', language, body = ''] = block;
    const line = markdown.slice(0, block.indices?.[4]?.[0]).split('\n').length;
    const text = body.replaceAll(new RegExp(`^${indent}`, 'gm'), '');
    const place = { line, needsRoot: note === 'needs root' };
    const [, label, value = ''] = /^(file|not run): (.+)$/.exec(note) ?? [];
    if (label === 'file') {
      return [{ ...place, kind: 'file', path: value, text }];
    }
    if (label === 'not run') {
      return [{ ...place, kind: 'notRun', reason: value }];
    }
    if (note && !place.needsRoot) {
      throw new Error(`The block at line ${line} has an unknown note: "${note}".`);
    }
    if (language === 'sh' || language === 'bash') {
      throw new Error(`Make line ${line} a console block, or add <!-- not run: REASON -->.`);
    }
    return language === 'console' ? parseSession(text, line, place.needsRoot) : [];
  });
}

function parseSession(text: string, firstLine: number, needsRoot: boolean): Step[] {
  const steps: Extract<Step, { output: string[] }>[] = [];
  for (const [offset, content] of text.trimEnd().split('\n').entries()) {
    const place = { line: firstLine + offset, needsRoot };
    const last = steps.at(-1);
    if (last?.kind === 'command' && last.command.endsWith('\\')) {
      last.command += `\n${content}`;
    } else if (content.startsWith('$ ')) {
      steps.push({ ...place, kind: 'command', command: content.slice(2), output: [] });
    } else if (last) {
      last.output.push(content);
    } else {
      steps.push({ ...place, kind: 'laterOutput', output: [content] });
    }
  }
  return steps;
}
