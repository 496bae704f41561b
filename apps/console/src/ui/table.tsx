import { ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatCount } from './format.js';
import { IconButton } from './inputs.js';

interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  style?: 'number' | 'code' | 'prose';
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  /** A column that is `false` is left out. */
  columns: (Column<Row> | false)[];
  empty?: ReactNode;
  pageSize?: number;
}

/** Draws one page of rows at a time, so that its cost does not grow with the exchange. */
export function Table<Row>(props: TableProps<Row>): ReactNode {
  const { label, rows, columns, empty, pageSize = 50 } = props;
  const { shown, pager } = usePaged(rows, pageSize, label);
  const present = columns.filter((column) => column !== false);
  if (rows.length === 0) {
    return empty;
  }
  return (
    <>
      <div className="scrolls">
        <table aria-label={label}>
          <thead>
            <tr>
              {present.map(({ title, style }) => (
                <th key={title} scope="col" className={style}>
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((row, index) => (
              <tr key={index}>
                {present.map(({ title, cell, style }) => (
                  <td key={title} className={style}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {pager}
    </>
  );
}

export function usePaged<Item>(
  items: readonly Item[],
  size: number,
  label: string,
): { shown: Item[]; pager: ReactNode } {
  const [wanted, setPage] = useState(0);
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  const page = Math.min(wanted, last);
  const shown = items.slice(page * size, (page + 1) * size);
  const range = `${formatCount(page * size + 1)}–${formatCount(page * size + shown.length)}`;
  const pager = last > 0 && (
    <Pager
      label={label}
      text={`${label} ${range} of ${formatCount(items.length)}`}
      onPrevious={page > 0 && (() => setPage(page - 1))}
      onNext={page < last && (() => setPage(page + 1))}
    />
  );
  return { shown, pager };
}

interface PagerProps {
  label: string;
  text: string;
  onPrevious: (() => void) | false;
  onNext: (() => void) | false;
}

function Pager({ label, text, onPrevious, onNext }: PagerProps): ReactNode {
  return (
    <nav className="pager" aria-label={`Pages of ${label.toLowerCase()}`}>
      <span aria-live="polite">{text}</span>
      <IconButton label="Previous page" Icon={ChevronLeft} onClick={onPrevious} />
      <IconButton label="Next page" Icon={ChevronRight} onClick={onNext} />
    </nav>
  );
}

/** Pages through a list that the server pages. Give the component a new `key` to start again. */
export function usePageTokens(label: string): {
  pageToken: string;
  pagerFor(nextPageToken: string): ReactNode;
} {
  const [tokens, setTokens] = useState<string[]>([]);
  return {
    pageToken: tokens.at(-1) ?? '',
    pagerFor: (next) =>
      (next !== '' || tokens.length > 0) && (
        <Pager
          label={label}
          text={`Page ${tokens.length + 1}`}
          onPrevious={tokens.length > 0 && (() => setTokens(tokens.slice(0, -1)))}
          onNext={next !== '' && next !== tokens.at(-1) && (() => setTokens([...tokens, next]))}
        />
      ),
  };
}
