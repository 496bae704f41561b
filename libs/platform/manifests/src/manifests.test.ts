import { tableRank, takenEthertypes } from '@fixp/model';
import { Architecture, schema } from '@fixp/pipeline';
import { manifests } from './index.js';

describe.each(manifests.map((manifest) => [manifest.name, manifest]))('%s', (name, manifest) => {
  test('has the number that the pipeline gives it', () => {
    expect(manifest.architecture).toBe(Architecture[name.toUpperCase()]);
  });

  test('owns every table of its P4 module, and no other', () => {
    const owned = schema.tables.filter((table) => tableRank(manifest, table.name) >= 0);
    expect(owned).toEqual(schema.tables.filter((table) => table.name.split('.')[1] === name));
  });

  test('uses only ethertypes that no guest can claim', () => {
    const used = [
      ...manifest.ethertypes(manifest.portSchema.parse({})),
      ...(manifest.helper?.ethertypes ?? []),
    ];
    expect(used.filter((ethertype) => !takenEthertypes.has(ethertype))).toEqual([]);
  });
});
