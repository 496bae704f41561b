import { readFileSync } from 'node:fs';
import { packagePath } from '@fixp/util';

/** What stands under one heading of a page in `docs/reference`, up to the next heading. */
export class Section {
  private readonly text: string;

  constructor(
    private readonly heading: string,
    page = 'operations.md',
  ) {
    const sections = readFileSync(packagePath('docs', 'reference', page), 'utf8').split(/^##+ /m);
    this.text = sections.find((section) => section.startsWith(`${heading}\n`)) ?? '';
  }

  /** The first code block that has these words, without its indentation. */
  block(words: string): string {
    const blocks = [...this.text.matchAll(/^( *)```\w*\n(.*?)^ *```/gms)].map(([, indent, body]) =>
      body.replace(new RegExp(`^${indent}`, 'gm'), ''),
    );
    return this.find(blocks, words);
  }

  /** The first piece of code within a sentence that has these words. */
  inline(words: string): string {
    const prose = this.text.replace(/```.*?```/gs, '');
    const pieces = [...prose.matchAll(/`(.+?)`/g)].map(([, code]) => code);
    return this.find(pieces, words);
  }

  private find(candidates: string[], words: string): string {
    const found = candidates.find((code) => code.includes(words));
    if (!found) {
      throw new Error(`The manual has no code with "${words}" under "${this.heading}"`);
    }
    return found;
  }
}

/** A block's lines before the first that has these words, and the rest. */
export function splitBefore(block: string, words: string): [string, string] {
  if (!block.includes(words)) {
    throw new Error(`There is no "${words}" in:\n${block}`);
  }
  const start = block.lastIndexOf('\n', block.indexOf(words)) + 1;
  return [block.slice(0, start), block.slice(start)];
}
