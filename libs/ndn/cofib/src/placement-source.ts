import { lengthsIn, type Placement, type Stage } from './placement.js';

/** The text of `p4/ndn/placement.p4`, which puts each component table in its stage. */
export function placementSource(placement: Placement): string {
  return [
    '// Which stage holds each component table. `fixp ndn fib NAMES --placement FILE` writes this.',
    controlOf('FirstComponents', placement, 'first'),
    controlOf('SecondComponents', placement, 'second'),
  ].join('\n');
}

function controlOf(name: string, placement: Placement, stage: Stage): string {
  const lengths = lengthsIn(placement, stage);
  const tables = lengths.map(
    (length) => `    COMPONENT_TABLE(t${length}, ${8 * Math.min(length, 4) - 1})\n`,
  );
  const branches = lengths.map(
    (length) =>
      `if (component.length == ${length}) {\n            t${length}.apply();\n        } else `,
  );
  return `
control ${name}(inout component_t component) {
    action found(cad_t cad) {
        component.cad = cad;
    }

${tables.join('')}
    apply {
        ${branches.join('')}{
            component.elsewhere = true;
        }
    }
}
`;
}
