import { isDeepStrictEqual } from 'node:util';
import { Document, isScalar, visit } from 'yaml';
import type { Exchange, Manifest, Problem } from '@fixp/model';
import { decodeText, escapeControls, escapeSerialized, TextInputError } from '@fixp/util';
import { buildExchange } from './build-exchange.js';
import { checkConnections } from './checks/connections.js';
import { checkDrain } from './checks/drain.js';
import { checkPeering } from './checks/peering.js';
import { checkPorts } from './checks/ports.js';
import { checkRenames } from './checks/renames.js';
import { checkSizes } from './checks/sizes.js';
import { checkSwitches } from './checks/switches.js';
import { coerce } from './coerce.js';
import type { ExchangeDocument } from './document.js';
import { noIds, type Ids } from './ids.js';
import { layOut } from './layout.js';
import { maxFileBytes } from './limits.js';
import { isMapping, valueAt } from './paths.js';
import { ExchangeFileError } from './problems.js';
import { followRenames, renameReferences } from './references.js';
import { parseWith } from './schema-problems.js';
import { exchangeSchema } from './schema.js';
import { YamlValues } from './yaml-values.js';

const maxInlineList = 4;

/** A valid exchange in its three forms, all plain JSON. */
export interface Compiled {
  /** As it was written. This is the form to edit and to compile again. */
  document: ExchangeDocument;
  /** In canonical spelling and with defaults. This is the form to compare. */
  canonical: ExchangeDocument;
  /** Its `revision` is 0. */
  exchange: Exchange;
  ids: Ids;
}

export interface CompileOptions {
  /** The ids of the revision before. */
  ids?: Ids;
  /** A document that was accepted before. What it has is exempt from `onlyIfNew` problems. */
  accepted?: ExchangeDocument;
}

/** Reads an exchange file, or throws an `ExchangeFileError` that has the line of each problem. */
export function parseExchangeFile(
  text: string,
  manifests: readonly Manifest[],
  { fileName = 'the exchange file', ...options }: CompileOptions & { fileName?: string } = {},
): Compiled {
  const yaml = new YamlValues(normalize(text, fileName), fileName);
  const problems = [...yaml.problems];
  try {
    const compiled = compileDocument(withoutExtensions(yaml.root), manifests, options);
    if (problems.length === 0) {
      return compiled;
    }
  } catch (error) {
    if (!(error instanceof ExchangeFileError)) {
      throw error;
    }
    for (const problem of error.problems) {
      problems.push({ ...problem, line: yaml.lineOf(problem.path) });
    }
  }
  problems.sort((first, second) => (first.line ?? 0) - (second.line ?? 0));
  throw new ExchangeFileError(problems, fileName);
}

/** Validates an exchange file that is already JSON. */
export function compileDocument(
  input: unknown,
  manifests: readonly Manifest[],
  { ids = noIds, accepted }: CompileOptions = {},
): Compiled {
  const schema = exchangeSchema(manifests);
  const coerced = coerce(schema, input);
  const { output: canonical, problems } = parseWith(schema, coerced.value);
  if (!canonical) {
    throw new ExchangeFileError([...coerced.problems, ...problems]);
  }
  const refuse = (found: Problem[]): void => {
    const standing = found.filter(
      ({ path, onlyIfNew }) =>
        !onlyIfNew || !isDeepStrictEqual(valueAt(accepted, path), valueAt(coerced.value, path)),
    );
    if (standing.length > 0) {
      throw new ExchangeFileError(standing);
    }
  };
  for (const form of [canonical, coerced.value as ExchangeDocument]) {
    renameReferences(form, manifests, followRenames(canonical));
  }
  const layout = layOut(canonical, manifests);
  refuse([...checkSizes(canonical, layout)]);
  refuse([
    ...coerced.problems,
    ...checkSwitches(layout, manifests),
    ...checkPorts(layout),
    ...checkDrain(canonical, layout),
    ...checkRenames(canonical),
    ...checkPeering(canonical),
    ...checkConnections(layout, manifests),
  ]);
  // A plane may rely on all of the above.
  const built = buildExchange(canonical, layout, manifests, ids);
  refuse(manifests.flatMap((manifest) => manifest.validate?.(built.exchange) ?? []));
  return { document: coerced.value as ExchangeDocument, canonical, ...built };
}

export function formatExchangeFile(document: ExchangeDocument): string {
  const yaml = new Document(document, { aliasDuplicateObjects: false });
  visit(yaml, {
    Seq(_, list) {
      list.flow = list.items.length <= maxInlineList && list.items.every(isScalar);
    },
    Scalar(_, scalar) {
      if (typeof scalar.value === 'string' && escapeControls(scalar.value) !== scalar.value) {
        scalar.type = 'QUOTE_DOUBLE';
      }
    },
  });
  return escapeSerialized(yaml.toString({ lineWidth: 0, flowCollectionPadding: false }));
}

/** Top-level `x-` keys only hold anchors, as in a Compose file. */
function withoutExtensions(root: unknown): unknown {
  return isMapping(root)
    ? Object.fromEntries(Object.entries(root).filter(([key]) => !key.startsWith('x-')))
    : root;
}

/** Text that came through the API may still have a byte-order mark or bare CR line ends. */
function normalize(text: string, name: string): string {
  try {
    return decodeText(Buffer.from(text), { name, maxBytes: maxFileBytes });
  } catch (error) {
    if (!(error instanceof TextInputError)) {
      throw error;
    }
    const fix = 'send a smaller file, as plain text';
    throw new ExchangeFileError([{ path: [], cause: error.message, fix }], name);
  }
}
