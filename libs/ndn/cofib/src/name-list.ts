import { domainToASCII } from 'node:url';
import { parse as parseCsv } from 'csv-parse/sync';
import {
  encodeComponent,
  genericComponent,
  type Name,
  NameError,
  parseName,
  requirePrefix,
} from '@fixp/ndn/p4nf';
import { contentLines, type Line, escapeControls, readTextFile, TextInputError } from '@fixp/util';
import { NameTable } from './name-table.js';

/** Room for ten million domains in a ranked CSV. */
const maxBytes = 500 * 2 ** 20;
const maxLineLength = 10_000;
/** A spreadsheet may put a title or `sep=;` above the header. */
const maxLinesAboveHeader = 5;
const nameColumn =
  /^(ndn[ _-]?)?(domain|fqdn|host|name|prefix|url|uri|site|website|origin)([ _-]?name)?s?$/i;
const asciiDomain = /^[\w-]{1,63}(\.[\w-]{1,63})*$/;
const number = /^\d+(\.\d+)?$/;

/** Reads a file, or standard input for `-`. See `parseNameList`. */
export async function readNameList(
  path: string,
  onSkipped?: (fault: string) => void,
): Promise<Generator<Name>> {
  return parseNameList(
    await readTextFile(path, { maxBytes }),
    path === '-' ? 'standard input' : path,
    onSkipped,
  );
}

/**
 * The distinct prefixes of a list of NDN URIs, domains or URLs: one a line, or in one column of a
 * CSV. A domain's labels are reversed, so `www.ufu.br` is `/br/ufu/www`; a URL's path follows them.
 * A row that is no name goes to `onSkipped`. Without that, it is an error.
 */
export function* parseNameList(
  text: string,
  source: string,
  onSkipped?: (fault: string) => void,
): Generator<Name> {
  const seen = new NameTable();
  let layout: Layout | undefined;
  let firstFault: string | undefined;
  for (const line of contentLines(text)) {
    try {
      if (line.text.length > maxLineLength) {
        throw new NameError(`a line may have at most ${maxLineLength} characters`);
      }
      layout ??= headedLayout(text) ?? plainLayout(line);
      const entry = line.number > layout.headerLine ? entryOf(line, layout) : undefined;
      const prefix = entry === undefined ? undefined : requirePrefix(parseDestination(entry));
      if (prefix !== undefined && seen.set(prefix, 1) === 0) {
        yield prefix;
      }
    } catch (error) {
      if (!(error instanceof NameError)) {
        throw error;
      }
      const shown = escapeControls(
        line.text.length > 60 ? `${line.text.slice(0, 60)}…` : line.text,
      );
      const fault = `${source}:${line.number}: cannot read "${shown}": ${error.message}`;
      // Going on with columns that are unclear would be a guess. Mere words are just a bad row.
      if (!onSkipped || (!layout && (delimiterOf(line) ?? ' ') !== ' ')) {
        throw new TextInputError(fault);
      }
      firstFault ??= fault;
      onSkipped(fault);
    }
  }
  if (seen.size === 0) {
    throw new TextInputError(
      firstFault ?? `${source} has no names; give one NDN name, domain or URL a line`,
    );
  }
}

/** One NDN URI, domain or URL as a name. Throws a NameError. */
export function parseDestination(entry: string): Name {
  if (/\s/.test(entry)) {
    throw new NameError('it has a space; give one name a line, and write a space in it as %20');
  }
  if (entry.startsWith('/') || /^ndn:/i.test(entry)) {
    return parseName(entry);
  }
  if (asciiDomain.test(entry)) {
    return reversedDomain(entry.toLowerCase());
  }
  const url = URL.parse(entry.includes('://') ? entry : `http://${entry}`);
  const domain = domainToASCII(url?.hostname ?? '').replace(/\.$/, '');
  if (!url || !asciiDomain.test(domain)) {
    throw new NameError('it is not an NDN name (/br/ufu), a domain (ufu.br) or a URL');
  }
  const segments = url.pathname.split('/').filter(Boolean);
  return reversedDomain(domain) + parseName(`/${segments.join('/').replaceAll('=', '%3D')}`);
}

function reversedDomain(domain: string): Name {
  if (/^[\d.]+$/.test(domain)) {
    throw new NameError('it is a number or an address, not a domain');
  }
  return domain
    .split('.')
    .reduce((name, value) => encodeComponent({ type: genericComponent, value }) + name, '');
}

interface Layout {
  /** Absent if each line is one name. */
  delimiter?: string;
  column: number;
  /** 0 if there is no header. */
  headerLine: number;
}

/** Finds a header that names the column. Below the first line, only a row of headings counts. */
function headedLayout(text: string): Layout | undefined {
  let above = 0;
  for (const line of contentLines(text)) {
    const delimiter = delimiterOf(line);
    const cells = withoutComment(line.text)
      .split(splitterOf(delimiter))
      .map((cell) => cell.replaceAll('"', '').trim());
    const column = cells.findIndex((cell) => nameColumn.test(cell));
    const isHeadings =
      delimiter !== ' ' && cells.length > 1 && !cells.some((cell) => number.test(cell));
    if (column >= 0 && (above === 0 || isHeadings)) {
      return { delimiter, column, headerLine: line.number };
    }
    if (++above > maxLinesAboveHeader) {
      break;
    }
  }
  return undefined;
}

/** Without a header, the names are in the one column of the first line that is not a number. */
function plainLayout(line: Line): Layout {
  const delimiter = delimiterOf(line);
  const cells = cellsOf(withoutComment(line.text), delimiter);
  const candidates = cells.filter((cell) => cell !== '' && !number.test(cell));
  if (delimiter && candidates.length !== 1) {
    throw new NameError(
      'it is not clear which column has the names; add a header that calls it domain, url or name',
    );
  }
  return { delimiter, column: Math.max(0, cells.indexOf(candidates[0])), headerLine: 0 };
}

function delimiterOf(line: Line): string | undefined {
  return ['\t', ',', ';', ' '].find((candidate) => withoutComment(line.text).includes(candidate));
}

function splitterOf(delimiter = '\n'): string | RegExp {
  return delimiter === ' ' ? / +/ : delimiter;
}

/** Undefined for a row of empty cells, as spreadsheets leave at the end. */
function entryOf(line: Line, { delimiter, column }: Layout): string | undefined {
  const cells = cellsOf(withoutComment(line.text), delimiter);
  if (!cells[column] && cells.some(Boolean)) {
    throw new NameError(`column ${column + 1} should have a name`);
  }
  return cells[column] || undefined;
}

function cellsOf(text: string, delimiter: string | undefined): string[] {
  const cells = text.split(splitterOf(delimiter));
  // Starting the CSV parser for each of millions of rows would take minutes.
  if (cells.every((cell) => /^("[^"]*"|[^"]*)$/.test(cell))) {
    return cells.map((cell) => cell.replaceAll('"', '').trim());
  }
  try {
    return parseCsv(text, { delimiter: delimiter ?? ',', trim: true })[0];
  } catch {
    throw new NameError('its quotes do not pair up');
  }
}

function withoutComment(text: string): string {
  return text.includes('#') && !text.includes('"') ? text.replace(/\s+#.*/, '') : text;
}
