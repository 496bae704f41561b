import type { PropsWithChildren, ReactNode } from 'react';

interface HeaderProps {
  title?: ReactNode;
  note?: ReactNode;
  /** Shown at the right of the title. */
  tools?: ReactNode;
}

export function PageHeader({ title, note, tools }: HeaderProps): ReactNode {
  return (
    <header className="page-header">
      <div>
        <h1>{title}</h1>
        {note && <p>{note}</p>}
      </div>
      {tools && <div className="tools">{tools}</div>}
    </header>
  );
}

export function Card({ title, note, tools, children }: PropsWithChildren<HeaderProps>): ReactNode {
  return (
    <section className="card">
      {(title || tools) && (
        <header>
          {title && (
            <div>
              <h2>{title}</h2>
              {note && <p>{note}</p>}
            </div>
          )}
          {tools && <div className="tools">{tools}</div>}
        </header>
      )}
      {children}
    </section>
  );
}

/** Names and values. Those without a value are left out. */
export function Details({ values }: { values: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(values).map(
        ([name, value]) =>
          Boolean(value) && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
