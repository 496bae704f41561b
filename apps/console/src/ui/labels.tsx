import type { PropsWithChildren, ReactNode } from 'react';
import { Link } from 'wouter';
import type { Health, LinkStatus, PortState } from '../api/json.js';
import { useSession } from '../session/session.js';
import { hrefOf } from './url.js';

export type Tone = 'good' | 'bad' | 'warn' | 'plain';

export const healthLabels = {
  HEALTH_UP: { tone: 'good', word: 'Up' },
  HEALTH_DOWN: { tone: 'bad', word: 'Down' },
  HEALTH_UNSPECIFIED: { tone: 'plain', word: 'Unknown' },
} as const;

const active = { tone: 'good', word: 'Active', meaning: 'It carries traffic.' } as const;

export const portStateLabels = {
  PORT_STATE_UNSPECIFIED: active,
  PORT_STATE_ACTIVE: active,
  PORT_STATE_QUARANTINE: {
    tone: 'warn',
    word: 'Quarantine',
    meaning: 'Its frames are counted and can be captured, but reach nobody.',
  },
  PORT_STATE_DISABLED: {
    tone: 'plain',
    word: 'Disabled',
    meaning: 'Nothing passes in either direction. Its settings are kept.',
  },
} as const;

/** A link that is up may still be bad, or drained. */
export function linkLabel({ health, fault, drained }: LinkStatus): { tone: Tone; word: string } {
  if (health === 'HEALTH_UP' && fault) {
    return { tone: 'warn', word: 'Bad' };
  }
  return health === 'HEALTH_UP' && drained
    ? { tone: 'plain', word: 'Drained' }
    : healthLabels[health];
}

export function Badge({ tone, children }: PropsWithChildren<{ tone: Tone }>): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export function HealthBadge({ health }: { health: Health }): ReactNode {
  const { tone, word } = healthLabels[health];
  return <Badge tone={tone}>{word}</Badge>;
}

export function PortStateBadge({ state }: { state: PortState }): ReactNode {
  const { tone, word } = portStateLabels[state];
  return <Badge tone={tone}>{word}</Badge>;
}

export function Swatch({ colour }: { colour: string }): ReactNode {
  return <span className="swatch" style={{ background: colour }} aria-hidden />;
}

export function ArchitectureTags({ names }: { names: string[] }): ReactNode {
  const { architectures } = useSession();
  return (
    <span className="tags">
      {architectures
        .filter(({ name }) => names.includes(name))
        .map(({ name, title, colour }) => (
          <span key={name} className="tag">
            <Swatch colour={colour} />
            {title}
          </span>
        ))}
    </span>
  );
}

export function MemberLink({ name }: { name: string }): ReactNode {
  return (
    name && (
      <Link href={hrefOf('/members', { name })}>
        <bdi>{name}</bdi>
      </Link>
    )
  );
}
