import { isAlias, isMap, isScalar, isSeq, visit } from 'yaml';
import type { Alias, Node, Scalar, YAMLMap } from 'yaml';
import { maxDepth, maxExpandedText, maxValues } from './limits.js';
import { isMapping, setAt, valueAt, type Path } from './paths.js';
import { ExchangeFileError, type LocatedProblem } from './problems.js';
import { parseYamlSyntax, tooDeep, type YamlSyntax } from './yaml-syntax.js';

/** What YAML takes for a number or a boolean, with its spelling: `020000000001` may be a MAC. */
export class Unquoted {
  readonly [Symbol.toStringTag] = 'Unquoted';

  constructor(
    readonly value: unknown,
    readonly text: string,
  ) {}
}

/** A YAML file as plain values, which remembers the line of each. */
export class YamlValues {
  readonly root: unknown;
  readonly problems: LocatedProblem[] = [];
  private readonly syntax: YamlSyntax;
  private readonly targets = new Map<Alias, Node | undefined>();
  /** For each mapping and list, the line of each of its keys. */
  private readonly lines = new WeakMap<object, Map<string | number, number>>();
  private values = 0;
  private characters = 0;

  constructor(
    text: string,
    private readonly fileName: string,
  ) {
    this.syntax = parseYamlSyntax(text, fileName);
    this.findAliasTargets();
    this.root = this.read(this.syntax.document.contents, []);
  }

  /** The line of a value, or of the nearest one around it that the file has. */
  lineOf(path: Path): number {
    let line = 1;
    let value = this.root;
    for (const step of path) {
      line = this.lines.get(value as object)?.get(step) ?? line;
      value = valueAt(value, [step]);
    }
    return line;
  }

  private findAliasTargets(): void {
    const anchors = new Map<string, Node>();
    visit(this.syntax.document, {
      Node: (_, node) => {
        if (isAlias(node)) {
          this.targets.set(node, anchors.get(node.source));
        } else if (node.anchor) {
          anchors.set(node.anchor, node);
        }
      },
    });
  }

  private read(node: unknown, path: Path, depth = 0): unknown {
    this.checkLimits(node, depth);
    if (isAlias(node)) {
      const target = this.targets.get(node);
      if (!target) {
        this.refuse(node, {
          cause: `no anchor &${node.source} comes before this alias`,
          fix: 'define the anchor first, or put the text in quotes',
        });
      }
      return this.read(target, path, depth);
    }
    if (isMap(node)) {
      return this.readMapping(node, path, depth);
    }
    if (isSeq(node)) {
      const list = node.items.map((item, index) => this.read(item, [...path, index], depth + 1));
      this.lines.set(list, new Map(node.items.map((item, index) => [index, this.lineAt(item)])));
      return list;
    }
    if (!isScalar(node) || node.value === null) {
      return null;
    }
    return typeof node.value === 'string' ? node.value : new Unquoted(node.value, textOf(node));
  }

  private readMapping(node: YAMLMap, path: Path, depth: number): object {
    const mapping = {};
    const lines = new Map<string | number, number>();
    const merged: unknown[] = [];
    for (const pair of node.items) {
      const line = this.lineAt(pair.key ?? node);
      const key = isScalar(pair.key) ? textOf(pair.key) : undefined;
      if (key === undefined) {
        this.problems.push({ path, line, cause: 'a key must be text', fix: 'put it in quotes' });
      } else if (key === '<<') {
        merged.push(...[this.read(pair.value, path, depth + 1)].flat());
      } else if (lines.has(key)) {
        const cause = `"${key}" is already given on line ${lines.get(key)}`;
        this.problems.push({ path, line, cause, fix: 'join the two, or rename one' });
      } else {
        this.characters += key.length;
        lines.set(key, line);
        setAt(mapping, [key], this.read(pair.value, [...path, key], depth + 1));
      }
    }
    for (const source of merged) {
      if (!isMapping(source)) {
        this.refuse(node, { cause: '<< merges only mappings', fix: 'give it an alias of one' });
      }
      for (const key of Object.keys(source).filter((name) => !lines.has(name))) {
        lines.set(key, this.lines.get(source)?.get(key) ?? this.lineAt(node));
        setAt(mapping, [key], source[key]);
      }
    }
    this.lines.set(mapping, lines);
    return mapping;
  }

  private checkLimits(node: unknown, depth: number): void {
    this.values += 1;
    this.characters += isScalar(node) ? textOf(node).length : 0;
    if (depth > maxDepth) {
      this.refuse(node, tooDeep);
    }
    if (this.values > maxValues || this.characters > maxExpandedText) {
      this.refuse(node, {
        cause: `with its aliases written out, the file passes the limit of ${maxValues} values or ${maxExpandedText} characters`,
        fix: 'use fewer aliases, and import long route lists with the commands made for them',
      });
    }
  }

  private refuse(node: unknown, problem: { cause: string; fix: string }): never {
    throw new ExchangeFileError([{ ...problem, path: [], line: this.lineAt(node) }], this.fileName);
  }

  private lineAt(node: unknown): number {
    return this.syntax.lineAt((node as Node | null)?.range?.[0] ?? 0);
  }
}

function textOf(scalar: Scalar): string {
  return scalar.source ?? String(scalar.value);
}
