import { fail } from './diagnostics.js';
import type {
  Entity,
  ExternDefinition,
  ExternKind,
  LoweredProgram,
  NamedField,
  TableDefinition,
} from './ir.js';
import type { CounterInfo, FieldInfo, MeterInfo, P4Info, TableInfo } from './p4info.js';

/** The top byte of an id, from P4Ids.Prefix. */
const idPrefixes = {
  action: 0x01,
  table: 0x02,
  controller_header: 0x04,
  counter: 0x12,
  direct_counter: 0x13,
  meter: 0x14,
  direct_meter: 0x15,
  register: 0x16,
} as const;

/** Gives every entity the id and alias that p4c would, and lists them as P4Info. */
export function describeProgram(program: LoweredProgram): P4Info {
  const { tables, actions, externs, controllerHeaders } = program;
  const ofKind = (kind: ExternKind): ExternDefinition[] =>
    externs.filter((extern) => extern.kind === kind);
  assignIds('action', actions);
  assignIds('table', tables);
  assignIds('controller_header', controllerHeaders, (header) => header.typeName);
  for (const kind of new Set(externs.map((extern) => extern.kind))) assignIds(kind, ofKind(kind));
  assignAliases(visible([...actions, ...tables, ...externs]));

  const inTables = new Set(
    tables.flatMap((table) => table.actions.map(({ action }) => action.preamble)),
  );
  const indexed = <Info>(kind: ExternKind, info: Describer<Info>): (Info & { size: number })[] =>
    visible(ofKind(kind)).map((extern) => ({ ...info(extern), size: extern.size }));
  const direct = <Info>(
    kind: ExternKind,
    info: Describer<Info>,
  ): (Info & { directTableId: number })[] =>
    visible(ofKind(kind)).flatMap((extern) => {
      const table = tables.find(({ counter, meter }) => counter === extern || meter === extern);
      return table ? [{ ...info(extern), directTableId: table.preamble.id }] : [];
    });
  return {
    pkgInfo: { arch: 'v1model' },
    tables: visible(tables).map(describeTable),
    actions: visible(actions).map(({ preamble, parameters }) => ({
      preamble,
      // An action that only the program calls has no data for a controller to supply.
      params: inTables.has(preamble) ? parameters.map(describeField) : [],
    })),
    counters: indexed('counter', describeCounter),
    directCounters: direct('direct_counter', describeCounter),
    meters: indexed('meter', describeMeter),
    directMeters: direct('direct_meter', describeMeter),
    registers: indexed('register', ({ preamble, signed, width }) => ({
      preamble,
      typeSpec: { bitstring: { [signed ? 'int' : 'bit']: { bitwidth: width } } },
    })),
    controllerPacketMetadata: controllerHeaders.map(({ preamble, fields }) => ({
      preamble,
      metadata: fields.map(describeField),
    })),
    typeInfo: { serializableEnums: program.enums },
  };
}

const visible = <T extends Entity>(entities: readonly T[]): T[] =>
  entities.filter(({ hidden }) => !hidden);

const describeField = ({ id, name, width }: NamedField): FieldInfo => ({
  id,
  name,
  bitwidth: width,
});

type Describer<Info> = (extern: ExternDefinition) => Info;

function describeCounter({ preamble, unit }: ExternDefinition): CounterInfo {
  return { preamble, spec: { unit } };
}

function describeMeter({ preamble, unit }: ExternDefinition): MeterInfo {
  return { preamble, spec: { unit: unit === 'BYTES' ? unit : 'PACKETS' } };
}

export function describeTable(table: TableDefinition): TableInfo {
  return {
    preamble: table.preamble,
    matchFields: table.keys.map((key) => ({ ...describeField(key), matchType: key.match })),
    actionRefs: table.actions.map(({ action, scope }) => ({
      id: action.preamble.id,
      ...(scope && {
        annotations: [scope === 'TABLE_ONLY' ? '@tableonly' : '@defaultonly'],
        scope,
      }),
    })),
    ...(table.isDefaultConst && { constDefaultActionId: table.defaultCall.action.preamble.id }),
    directResourceIds: [table.counter, table.meter].flatMap((extern) => extern?.preamble.id ?? []),
    size: table.size,
    ...(table.isConst && { isConstTable: true }),
    ...(table.entries.length > 0 && { hasInitialEntries: true }),
  };
}

/** Pinned ids come first; the rest hash their names, and take the next free id in name order. */
function assignIds<T extends Entity>(
  kind: keyof typeof idPrefixes,
  entities: readonly T[],
  nameOf = (entity: T): string => entity.preamble.name,
): void {
  const owners = new Map<number, string>();
  const names = new Set<string>();
  const idOf = (low: number): number => (idPrefixes[kind] << 24) | (low & 0xffffff);
  const pinned = entities.filter(({ preamble }) => preamble.id !== 0);
  const hashed = entities.filter(({ preamble }) => preamble.id === 0);
  hashed.sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
  for (const entity of [...pinned, ...hashed]) {
    const { preamble, at } = entity;
    if (names.has(preamble.name) && !entity.hidden)
      fail(at, `there are two of ${kind} ${preamble.name}`);
    names.add(preamble.name);
    let id = idOf(preamble.id || oneAtATime(nameOf(entity)));
    if (preamble.id && owners.has(id))
      fail(at, `${preamble.name} has the same @id as ${owners.get(id)}`);
    while (owners.has(id)) id = idOf(id + 1);
    owners.set(id, preamble.name);
    preamble.id = id;
  }
}

/** Jenkins's one-at-a-time hash. */
function oneAtATime(name: string): number {
  let hash = 0;
  for (const byte of new TextEncoder().encode(name)) {
    hash = Math.imul(hash + byte, 1025);
    hash ^= hash >>> 6;
  }
  hash = Math.imul(hash, 9);
  hash ^= hash >>> 11;
  return Math.imul(hash, 32769);
}

/** An alias is the shortest dotted suffix that no other name has. */
function assignAliases(entities: readonly Entity[]): void {
  const suffixes = (name: string): string[] =>
    name.split('.').map((_, index, parts) => parts.slice(-1 - index).join('.'));
  const counts = new Map<string, number>();
  for (const name of new Set(entities.map(({ preamble }) => preamble.name))) {
    for (const suffix of suffixes(name)) counts.set(suffix, (counts.get(suffix) ?? 0) + 1);
  }
  for (const { preamble } of entities) {
    preamble.alias =
      suffixes(preamble.name).find((suffix) => counts.get(suffix) === 1) ?? preamble.name;
  }
}
