// The part of proto2 that ETCP needs. A decoder from ts-proto would not do: it skips a known field
// that has the wrong wire type, so a damaged `public_access` would make a workspace public.
import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';

interface Kind<Value> {
  wireType: WireType;
  read(reader: BinaryReader): Value;
  write(writer: BinaryWriter, value: Value): void;
}

interface Field<Rule = 'required' | 'optional' | 'repeated', Value = unknown> {
  number: number;
  rule: Rule;
  kind: Kind<Value>;
}

export type Schema = Record<string, Field>;

type ValueOf<Declared> =
  Declared extends Field<infer Rule, infer Value>
    ? Rule extends 'repeated'
      ? Value[]
      : Value
    : never;

type RequiredNames<Fields extends Schema> = {
  [Name in keyof Fields]: Fields[Name]['rule'] extends 'required' ? Name : never;
}[keyof Fields];

/** A field that is not on the wire is absent here, whatever its default. */
export type Message<Fields extends Schema> = {
  [Name in RequiredNames<Fields>]: ValueOf<Fields[Name]>;
} & { [Name in keyof Fields]?: ValueOf<Fields[Name]> };

const fieldOf =
  <Rule extends Field['rule']>(rule: Rule) =>
  <Value>(number: number, kind: Kind<Value>): Field<Rule, Value> => ({ number, rule, kind });

export const required = fieldOf('required');
export const optional = fieldOf('optional');
export const repeated = fieldOf('repeated');

/** A title is hashed as it was sent, so a byte-order mark stays part of it. */
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export const string: Kind<string> = {
  wireType: WireType.LengthDelimited,
  read: (reader) => utf8.decode(reader.bytes()),
  write: (writer, value) => writer.string(value),
};

export const bool = varint(
  (reader) => reader.bool(),
  (writer, value) => writer.bool(value),
);
export const int32 = varint(
  (reader) => reader.int32(),
  (writer, value) => writer.int32(value),
);
export const uint32 = varint(
  (reader) => reader.uint32(),
  (writer, value) => writer.uint32(value),
);
export const uint64 = varint(
  (reader) => BigInt(reader.uint64()),
  (writer, value) => writer.uint64(value),
);

/** Its values count from 0. */
export function enumeration<const Name extends string>(names: readonly Name[]): Kind<Name> {
  return varint(
    (reader) => {
      const value = reader.int32();
      if (!(value in names)) {
        throw new Error(`${value} is not one of the ${names.length} values of its enum`);
      }
      return names[value];
    },
    (writer, name) => writer.int32(names.indexOf(name)),
  );
}

export function nested<Fields extends Schema>(schema: Fields): Kind<Message<Fields>> {
  return {
    wireType: WireType.LengthDelimited,
    read: (reader) => decode(schema, reader.bytes()),
    write: (writer, value) => writer.bytes(encode(schema, value)),
  };
}

/** Skips unknown fields. Throws if the bytes are damaged or a required field is missing. */
export function decode<Fields extends Schema>(schema: Fields, bytes: Uint8Array): Message<Fields> {
  const fields = Object.entries(schema);
  const values: Record<string, unknown> = {};
  const reader = new BinaryReader(bytes);
  while (reader.pos < reader.len) {
    const [number, wireType] = reader.tag();
    const known = fields.find(([, field]) => field.number === number);
    if (!known) {
      reader.skip(wireType, number);
      continue;
    }
    const [name, { kind, rule }] = known;
    if (wireType !== kind.wireType) {
      throw new Error(`${name} has the wrong wire type`);
    }
    if (rule === 'repeated') {
      ((values[name] ??= []) as unknown[]).push(kind.read(reader));
    } else {
      values[name] = kind.read(reader);
    }
  }
  const missing = fields.find(([name, { rule }]) => rule === 'required' && !(name in values));
  if (missing) {
    throw new Error(`${missing[0]} is missing`);
  }
  return values as Message<Fields>;
}

export function encode<Fields extends Schema>(
  schema: Fields,
  message: Message<Fields>,
): Uint8Array {
  const writer = new BinaryWriter();
  for (const [name, { number, kind }] of Object.entries(schema)) {
    for (const value of [(message as Record<string, unknown>)[name] ?? []].flat()) {
      kind.write(writer.tag(number, kind.wireType), value);
    }
  }
  return writer.finish();
}

function varint<Value>(read: Kind<Value>['read'], write: Kind<Value>['write']): Kind<Value> {
  return { wireType: WireType.Varint, read, write };
}
