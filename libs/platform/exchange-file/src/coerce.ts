import type { z } from 'zod';
import type { Problem } from '@fixp/model';
import { isMapping, valueAt, type Path } from './paths.js';
import { nearest } from './problems.js';
import { Unquoted } from './yaml-values.js';

type Definition = z.core.$ZodTypes['_zod']['def'];

/** For the schema of a mapping's other keys: which keys it is for. The rest are unknown. */
export const keyTests = new WeakMap<z.core.$ZodType, (key: string) => boolean>();

export interface Coerced {
  /** Plain JSON, without the keys that `problems` reports. */
  value: unknown;
  problems: Problem[];
}

/**
 * Coerces YAML's values to the types that a schema expects, the planes' schemas included: unquoted
 * digits are text where text is expected, an empty value is an empty mapping or list, and an unknown
 * key is an error. A misspelled key stands in for the right one, so that it gives one error only.
 */
export function coerce(schema: z.ZodType, input: unknown): Coerced {
  const problems: Problem[] = [];

  function visit(type: z.core.$ZodType | undefined, value: unknown, path: Path): unknown {
    const options = type ? optionsOf(type) : [];
    if (value === null) {
      return emptyValue(options, path);
    }
    if (Array.isArray(value)) {
      const list = only(options.filter(({ type }) => type === 'array' || type === 'tuple'));
      return value.map((item, index) => visit(itemType(list, index), item, [...path, index]));
    }
    if (isMapping(value)) {
      const mappings = options.filter(({ type }) => type === 'object' || type === 'record');
      return visitMapping(bestFit(mappings, value), value, path);
    }
    return scalar(options, value);
  }

  function emptyValue(options: Definition[], path: Path): unknown {
    const [{ type } = { type: 'null' }] = options;
    if (type === 'object' || type === 'record') {
      return visitMapping(options[0], {}, path);
    }
    return type === 'array' ? [] : null;
  }

  function visitMapping(definition: Definition | undefined, value: object, path: Path): object {
    const entries = Object.entries(value).flatMap(([key, child]) => {
      if (key === '__proto__') {
        problems.push({ path: [...path, key], cause: 'this name is reserved', fix: 'rename it' });
        return [];
      }
      const type = childType(definition, key);
      if (type || definition?.type !== 'object') {
        return [[key, visit(type, child, [...path, key])]];
      }
      const known = Object.keys(definition.shape);
      if (/^vlan/i.test(key) && known.includes('vxlan')) {
        problems.push({
          path: [...path, key],
          ...vlanProblem(child, valueAt(value, ['interface'])),
        });
        return [];
      }
      const meant = nearest(key, known);
      const choices = known.length > 0 ? `the keys here are ${known.join(', ')}` : 'none fits here';
      const fix = meant ? `did you mean "${meant}"?` : `remove it; ${choices}`;
      problems.push({ path: [...path, key], cause: `unknown key "${key}"`, fix });
      return meant && !Object.hasOwn(value, meant)
        ? [[meant, visit(definition.shape[meant], child, [...path, key])]]
        : [];
    });
    return Object.fromEntries(entries);
  }

  return { value: visit(schema, input, []), problems };
}

function vlanProblem(vlan: unknown, device: unknown): Omit<Problem, 'path'> {
  const given = vlan instanceof Unquoted ? vlan.text : JSON.stringify(vlan);
  const id = /^[1-9]\d{0,3}$/.test(given) ? given : '100';
  const parent = typeof device === 'string' && /^[\w-]{1,10}$/.test(device) ? device : 'eth1';
  const name = `${parent}.${id}`;
  return {
    cause: 'a port takes untagged frames, so a VLAN needs a Linux sub-interface',
    fix: `on the switch's host run "ip link add link ${parent} name ${name} up type vlan id ${id}", and write interface: ${name}`,
  };
}

/** What a schema accepts, seen through its wrappers and unions. */
function optionsOf(type: z.core.$ZodType): Definition[] {
  const definition = type._zod.def as Definition;
  if ('innerType' in definition) {
    return optionsOf(definition.innerType);
  }
  switch (definition.type) {
    case 'pipe':
      return optionsOf(
        definition.in._zod.def.type === 'transform' ? definition.out : definition.in,
      );
    case 'lazy':
      return optionsOf(definition.getter());
    case 'union':
      return definition.options.flatMap(optionsOf);
    default:
      return [definition];
  }
}

function only(options: Definition[]): Definition | undefined {
  return options.length === 1 ? options[0] : undefined;
}

/** Of a union's mappings, the one that knows the most of a value's keys. */
function bestFit(options: Definition[], value: object): Definition | undefined {
  const known = (option: Definition): number =>
    Object.keys(value).filter((key) => childType(option, key)).length;
  return only(options) ?? options.toSorted((first, second) => known(second) - known(first))[0];
}

function itemType(list: Definition | undefined, index: number): z.core.$ZodType | undefined {
  if (list?.type === 'tuple') {
    return list.items[index] ?? list.rest ?? undefined;
  }
  return list?.type === 'array' ? list.element : undefined;
}

function childType(mapping: Definition | undefined, key: string): z.core.$ZodType | undefined {
  if (mapping?.type !== 'object') {
    return mapping?.type === 'record' ? mapping.valueType : undefined;
  }
  const others = mapping.catchall?._zod.def.type === 'never' ? undefined : mapping.catchall;
  const isOther = others && (keyTests.get(others)?.(key) ?? true);
  const named = valueAt(mapping.shape, [key]) as z.core.$ZodType | undefined;
  return named ?? (isOther ? others : undefined);
}

function scalar(options: Definition[], value: unknown): unknown {
  const accepts = (name: string): boolean => options.some(({ type }) => type === name);
  if (value instanceof Unquoted) {
    // Where text will do too, `3.0` is an AS number in asdot and `12e3` is hex: neither is a float.
    const isFloat = typeof value.value === 'number' && !/^([-+]?\d+|0[xo]\w+)$/.test(value.text);
    return accepts('string') && (isFloat || !accepts(typeof value.value))
      ? value.text
      : value.value;
  }
  if (typeof value !== 'string' || accepts('string')) {
    return value;
  }
  if (accepts('number') && /^\d{1,15}$/.test(value)) {
    return Number(value);
  }
  if (accepts('boolean') && /^(true|yes|on|false|no|off)$/i.test(value)) {
    return /^(true|yes|on)$/i.test(value);
  }
  return value;
}
