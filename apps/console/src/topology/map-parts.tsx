import { memo, type ReactNode } from 'react';
import type { Health } from '../api/json.js';
import { pluralise, formatBitRate } from '../ui/format.js';
import { healthLabels, type Tone } from '../ui/labels.js';
import type { Point } from './graph.js';
import type { PlacedLink, PlacedSwitch } from './layout.js';

const box = { width: 108, height: 38 };
const nodeRadius = 16;
const chip = { width: 64, height: 22, drop: 56 };

function shortened(text: string, maxLength: number): string {
  const characters = [...text];
  return characters.length > maxLength ? `${characters.slice(0, maxLength - 1).join('')}…` : text;
}

interface LinkProps {
  name: string;
  place: PlacedLink;
  health: Health;
  tone: Tone;
  word: string;
  problem: string;
  /** In the busier direction. */
  bitsPerSecond: number;
  /** From 0 to 1: its load relative to the busiest link. */
  share: number;
  /** Which way a traced frame crosses it. */
  traced?: 'forward' | 'backward';
}

export const LinkLine = memo(function LinkLine(props: LinkProps): ReactNode {
  const { name, place, health, tone, word, problem, bitsPerSecond, share, traced } = props;
  const load = bitsPerSecond > 0 ? `, ${formatBitRate(bitsPerSecond)}` : '';
  return (
    <g className={`link ${tone} ${load && 'busy'} ${traced ?? ''}`}>
      <title>{`${name}: ${word.toLowerCase()}${load}${problem && `. ${problem}`}`}</title>
      <path d={place.path} strokeWidth={1.5 + 4 * Math.sqrt(share)} />
      {traced && <path className="flow" d={place.path} />}
      {health === 'HEALTH_DOWN' && (
        <g className="cut" transform={`translate(${place.middle.x} ${place.middle.y})`}>
          <circle r={9} />
          <path d="M-3.5 -3.5l7 7m0 -7l-7 7" />
        </g>
      )}
    </g>
  );
});

interface SwitchProps {
  name: string;
  place: PlacedSwitch;
  health: Health;
  hasMembers: boolean;
  /** Its place in a trace. */
  order?: number;
  drops?: boolean;
  selected: boolean;
  takesFocus: boolean;
  onSelect?(name: string): void;
}

export const SwitchNode = memo(function SwitchNode(props: SwitchProps): ReactNode {
  const { name, place, health, hasMembers, order, drops, selected, takesFocus, onSelect } = props;
  const { tone, word } = healthLabels[health];
  const isNode = place.node !== undefined;
  const corner = isNode
    ? `${nodeRadius - 2} ${2 - nodeRadius}`
    : `${box.width / 2 - 2} ${2 - box.height / 2}`;
  const flags = Object.entries({ selected, traced: order, drops, edge: hasMembers });
  const classes = flags.flatMap(([flag, isSet]) => (isSet ? flag : []));
  return (
    <g
      className={['switch', tone, ...classes].join(' ')}
      transform={`translate(${place.x} ${place.y})`}
      role={onSelect && 'button'}
      aria-pressed={onSelect && selected}
      tabIndex={onSelect && takesFocus ? 0 : undefined}
      onClick={() => onSelect?.(name)}
      onKeyDown={(event) => {
        if (event.key === 'Enter' || event.key === ' ') {
          event.preventDefault();
          onSelect?.(name);
        }
      }}
    >
      <title>{`${name}: ${word.toLowerCase()}`}</title>
      {isNode ? (
        <>
          <circle className="body" r={nodeRadius} />
          <text>{place.node}</text>
        </>
      ) : (
        <>
          <rect className="body" x={-box.width / 2} y={-box.height / 2} {...box} rx={9} />
          <circle className="lamp" cx={15 - box.width / 2} r={4} />
          <text x={7}>{shortened(name, 11)}</text>
        </>
      )}
      {order && (
        <g className="order" transform={`translate(${corner})`}>
          <circle r={10} />
          <text>{order}</text>
        </g>
      )}
    </g>
  );
});

interface MembersProps {
  under: Point;
  members: string[];
  /** The members that a trace touches. */
  marked?: ReadonlySet<string>;
}

/** Names an edge's members if they are few, and otherwise counts them. */
export function MemberChips({ under, members, marked }: MembersProps): ReactNode {
  const isFew = members.length <= 2;
  const width = isFew ? chip.width : box.width;
  const groups = isFew ? members.map((name) => [name]) : [members];
  return groups.map((names, index) => {
    const title = isFew ? names[0] : pluralise(names.length, 'member');
    const traced = names.some((name) => marked?.has(name));
    const x = (index - (groups.length - 1) / 2) * (width + 5);
    return (
      <g
        key={title}
        className={`chip ${traced ? 'traced' : ''}`}
        transform={`translate(${under.x} ${under.y})`}
      >
        <title>{title}</title>
        <path d={`M0 0L${x} ${chip.drop}`} />
        <rect
          x={x - width / 2}
          y={chip.drop - chip.height / 2}
          width={width}
          height={chip.height}
          rx={chip.height / 2}
        />
        <text x={x} y={chip.drop}>
          {isFew ? shortened(title, 9) : title}
        </text>
      </g>
    );
  });
}
