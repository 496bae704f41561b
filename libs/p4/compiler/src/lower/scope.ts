import { CompileError, fail, type SourceLine } from '../diagnostics.js';
import type { Value } from './values.js';

interface Binding {
  readonly value: Value;
  readonly order: number;
}

export class Scope {
  constructor(
    private readonly parent?: Scope,
    private readonly bindings = new Map<string, Binding>(),
    private readonly visible = Infinity,
  ) {}

  get isGlobal(): boolean {
    return !this.parent;
  }

  get global(): Scope {
    return this.parent?.global ?? this;
  }

  child(): Scope {
    return new Scope(this);
  }

  /** This scope without its later declarations, which also rules out recursion. */
  declaredSoFar(): Scope {
    return new Scope(this.parent, this.bindings, Math.min(this.visible, this.bindings.size));
  }

  define(name: string, value: Value, at: SourceLine): void {
    if (this.bindings.has(name)) fail(at, `${name} is declared twice`);
    this.bindings.set(name, { value, order: this.bindings.size });
  }

  /** Keeps the uses of a refused declaration from being reported as further errors. */
  markBroken(name: string, at: SourceLine): void {
    if (!this.bindings.has(name)) this.define(name, { kind: 'broken' }, at);
  }

  find(name: string): Value | undefined {
    const binding = this.bindings.get(name);
    return binding && binding.order < this.visible ? binding.value : this.parent?.find(name);
  }

  lookUp(name: string, at: SourceLine): Value {
    const value = this.find(name) ?? fail(at, `${name} is not declared`);
    if (value.kind === 'broken') throw new CompileError([]);
    return value;
  }
}
