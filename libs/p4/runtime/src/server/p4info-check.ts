import { p4Config } from '@fixp/api';
import { invalid } from './errors.js';

interface Field {
  id: number;
  name: string;
  bitwidth: number;
}

/** Refuses a P4Info that differs from the program's in more than order, aliases and annotations. */
export function requireSameP4Info(given: p4Config.P4Info, actual: p4Config.P4Info): void {
  const [claims, facts] = [new Set(outline(given)), new Set(outline(actual))];
  const wrong = [...claims].find((line) => !facts.has(line));
  if (wrong) {
    throw invalid(`The P4Info is of another program: this one has no ${wrong}`);
  }
  const missing = [...facts].find((line) => !claims.has(line));
  if (missing) {
    throw invalid(`The P4Info is of another program: it lacks this one's ${missing}`);
  }
}

/** A line for each object, and for each of its details on which a client relies. */
function outline(p4info: p4Config.P4Info): string[] {
  const { counters, directCounters, meters, directMeters } = p4info;
  return [
    ...linesOf('table', p4info.tables, tableDetails),
    ...linesOf('action', p4info.actions, ({ params }) => params.map(describeField)),
    ...linesOf('header', p4info.controllerPacketMetadata, ({ metadata }) =>
      metadata.map(describeField),
    ),
    ...linesOf('counter', counters, ({ spec, size }) => [counterUnit(spec), `size ${size}`]),
    ...linesOf('meter', meters, ({ spec, size }) => [meterUnit(spec), `size ${size}`]),
    ...linesOf('direct counter', directCounters, ({ spec, directTableId }) => [
      counterUnit(spec),
      `table ${directTableId}`,
    ]),
    ...linesOf('direct meter', directMeters, ({ spec, directTableId }) => [
      meterUnit(spec),
      `table ${directTableId}`,
    ]),
    ...linesOf('register', p4info.registers, ({ typeSpec, size }) => {
      const { bit, int } = typeSpec?.bitstring ?? {};
      return [bit ? `type bit<${bit.bitwidth}>` : `type int<${int?.bitwidth}>`, `size ${size}`];
    }),
  ];
}

function linesOf<Entity extends { preamble?: p4Config.Preamble }>(
  kind: string,
  entities: readonly Entity[],
  detailsOf: (entity: Entity) => string[],
): string[] {
  return entities.flatMap((entity) => {
    const title = `${kind} ${entity.preamble?.name} with id ${entity.preamble?.id}`;
    return [title, ...detailsOf(entity).map((detail) => `${title} and ${detail}`)];
  });
}

function tableDetails(table: p4Config.Table): string[] {
  const { MatchField_MatchType: MatchType, ActionRef_Scope: Scope } = p4Config;
  return [
    ...table.matchFields.map(
      (field) => `${MatchType[field.matchType ?? MatchType.UNSPECIFIED]} ${describeField(field)}`,
    ),
    ...table.actionRefs.map(({ id, scope }) => `action ${id} for ${Scope[scope]}`),
    `size ${table.size}`,
    table.isConstTable ? 'const entries' : 'entries that can change',
    table.constDefaultActionId
      ? `the const default action ${table.constDefaultActionId}`
      : 'a default action that can change',
  ];
}

const describeField = ({ id, name, bitwidth }: Field): string =>
  `field ${id}, ${name}, of ${bitwidth} bits`;

const counterUnit = (spec?: p4Config.CounterSpec): string =>
  `unit ${spec && p4Config.CounterSpec_Unit[spec.unit]}`;

const meterUnit = (spec?: p4Config.MeterSpec): string =>
  `unit ${spec && p4Config.MeterSpec_Unit[spec.unit]}`;
