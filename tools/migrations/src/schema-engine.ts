import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as adapters from '@prisma/driver-adapter-utils';
import * as bindings from '@prisma/schema-engine-wasm/schema_engine_bg';
import type pg from 'pg';

// TypeScript declares this only in its library for browsers.
declare const WebAssembly: {
  instantiate(
    bytes: Buffer,
    imports: object,
  ): Promise<{ instance: { exports: { __wbindgen_start(): void } } }>;
};

const { ColumnTypeEnum: Column } = adapters;

/** By type OID, for the columns of PostgreSQL's catalogue. All others are text. */
const columnTypes: Record<number, adapters.ColumnType> = {
  16: Column.Boolean,
  18: Column.Character,
  20: Column.Int64,
  21: Column.Int32,
  23: Column.Int32,
  26: Column.Int64,
  1009: Column.TextArray,
};

// The package's own entry point imports the .wasm file, which Node 20 cannot do.
const entry = createRequire(import.meta.url).resolve('@prisma/schema-engine-wasm');
const wasm = readFileSync(entry.replace(/\.js$/, '_bg.wasm'));
const { instance } = await WebAssembly.instantiate(wasm, { './schema_engine_bg.js': bindings });
bindings.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();
Object.assign(globalThis, { PRISMA_WASM_PANIC_REGISTRY: { set_message: console.error } });

/** The script that Prisma would run to turn the client's `public` schema into `prismaSchema`. */
export async function diffDatabase(client: pg.Client, prismaSchema: string): Promise<string> {
  const files = [{ path: 'schema.prisma', content: prismaSchema }];
  const engine = await bindings.SchemaEngine.new(
    { datamodels: [['schema.prisma', prismaSchema]] },
    () => undefined,
    adapters.bindMigrationAwareSqlAdapterFactory(catalogueReader(client)),
  );
  const { stdout } = await engine.diff({
    from: { tag: 'schemaDatasource', files, configDir: '.' },
    to: { tag: 'schemaDatamodel', files },
    script: true,
    exitCode: null,
    filters: { externalTables: [], externalEnums: [] },
  });
  return stdout ?? '';
}

/** A driver adapter that only reads. `@prisma/adapter-pg` refuses the catalogue's "char" columns. */
function catalogueReader(client: pg.Client): adapters.SqlMigrationAwareDriverAdapterFactory {
  const refuse = (): Promise<never> => Promise.reject(new Error('A comparison only reads'));
  const identity = { provider: 'postgres', adapterName: 'catalogue-reader' } as const;
  const adapter: adapters.SqlDriverAdapter = {
    ...identity,
    async queryRaw({ sql, args }) {
      const { fields, rows } = await client.query({ text: sql, values: args, rowMode: 'array' });
      return {
        columnNames: fields.map(({ name }) => name),
        columnTypes: fields.map(({ dataTypeID }) => columnTypes[dataTypeID] ?? Column.Text),
        rows,
      };
    },
    executeRaw: refuse,
    executeScript: refuse,
    startTransaction: refuse,
    dispose: async () => undefined,
  };
  return { ...identity, connect: async () => adapter, connectToShadowDb: refuse };
}
