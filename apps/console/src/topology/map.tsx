import { ZoomIn, ZoomOut } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import { usePorts } from '../api/queries.js';
import { useSession } from '../session/session.js';
import { loadByPort } from '../traffic/samples.js';
import { useLatestSample } from '../traffic/traffic-provider.js';
import { formatBitRate, switchOf } from '../ui/format.js';
import { IconButton } from '../ui/inputs.js';
import { linkLabel } from '../ui/labels.js';
import { Empty, Loading } from '../ui/states.js';
import { layOut } from './layout.js';
import { LinkLine, MemberChips, SwitchNode } from './map-parts.js';
import type { TraceMarks } from './trace-marks.js';

interface MapProps {
  selected?: string;
  onSelect?(name: string): void;
  trace?: TraceMarks;
}

/** With more switches than this, the keyboard reaches them through the list beside the map. */
const maxTabStops = 40;
const maxUnzoomedWidth = 1100;

export function TopologyMap({ selected, onSelect, trace }: MapProps): ReactNode {
  const { switches, links, revision } = useSession().status;
  const { data: ports, isPending } = usePorts();
  const sample = useLatestSample();
  const [zoom, setZoom] = useState(1);
  const members = useMemo(() => {
    const bySwitch = [...Map.groupBy(ports ?? [], ({ name }) => switchOf(name))];
    return new Map(
      bySwitch.map(([name, own]) => [name, [...new Set(own.map(({ member }) => member))]]),
    );
  }, [ports]);
  const names = switches.map(({ name }) => name);
  // Switches and links come and go only with a revision, so a change of health moves nothing.
  const layout = useMemo(() => layOut(names, links, new Set(members.keys())), [revision, members]);
  if (switches.length === 0) {
    return <Empty title="No switches yet">They appear once an exchange file is applied.</Empty>;
  }
  if (isPending) {
    return <Loading />;
  }

  const loads = loadByPort(trace ? undefined : sample);
  const loadOf = (port: string): number =>
    Math.max(loads.get(port)?.bitsIn ?? 0, loads.get(port)?.bitsOut ?? 0);
  const busiest = links.reduce((most, { first }) => Math.max(most, loadOf(first)), 0);
  const tracedWay = (first: string, second: string): 'forward' | 'backward' | undefined => {
    const backward = trace?.departures.has(second) ? 'backward' : undefined;
    return trace?.departures.has(first) ? 'forward' : backward;
  };
  const maxZoom = layout.width / (maxUnzoomedWidth / 2);
  const zoomBy = (factor: number) => (): void => setZoom(zoom * factor);

  return (
    <div className={`map ${trace ? 'tracing' : ''}`}>
      <div className="viewport">
        <svg
          viewBox={`0 0 ${layout.width} ${layout.height}`}
          style={{ width: `${100 * zoom}%`, maxHeight: Math.min(1.15 * layout.height, 560) * zoom }}
          role="group"
          aria-label="Switches and links"
        >
          {layout.captions.map(({ text, x, y }) => (
            <text key={text} className="caption" x={x} y={y}>
              {text}
            </text>
          ))}
          {links.map((link) => {
            const { first, second, health, problem } = link;
            const place = layout.links.get(first);
            const load = loadOf(first);
            return (
              place && (
                <LinkLine
                  key={first}
                  name={`${first} to ${second}`}
                  place={place}
                  health={health}
                  {...linkLabel(link)}
                  problem={problem}
                  bitsPerSecond={load}
                  share={load / (busiest || 1)}
                  traced={tracedWay(first, second)}
                />
              )
            );
          })}
          {[...members].map(([name, own]) => {
            const place = layout.switches.get(name);
            const marked = trace?.order.has(name) ? trace.members : undefined;
            return (
              place &&
              place.node === undefined && (
                <MemberChips key={name} under={place} members={own} marked={marked} />
              )
            );
          })}
          {switches.map(({ name, health }) => {
            const place = layout.switches.get(name);
            return (
              place && (
                <SwitchNode
                  key={name}
                  name={name}
                  place={place}
                  health={health}
                  hasMembers={members.has(name)}
                  order={trace?.order.get(name)}
                  drops={trace?.dropping.has(name)}
                  selected={name === selected}
                  takesFocus={switches.length <= maxTabStops}
                  onSelect={onSelect}
                />
              )
            );
          })}
        </svg>
      </div>
      <footer>
        <span className="key">Up</span>
        {trace && <span className="key busy">Path of the frame</span>}
        {busiest > 0 && <span className="key busy">Carrying up to {formatBitRate(busiest)}</span>}
        {links.some((link) => linkLabel(link).tone === 'warn') && (
          <span className="key warn">Bad</span>
        )}
        <span className="key bad">Down</span>
        {layout.width > maxUnzoomedWidth && (
          <div className="tools">
            <IconButton label="Zoom out" Icon={ZoomOut} onClick={zoom > 1 && zoomBy(1 / 2)} />
            <IconButton label="Zoom in" Icon={ZoomIn} onClick={zoom < maxZoom && zoomBy(2)} />
          </div>
        )}
      </footer>
    </div>
  );
}
