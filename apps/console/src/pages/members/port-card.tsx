import type { ReactNode } from 'react';
import type { Port } from '../../api/json.js';
import { useSession } from '../../session/session.js';
import { formatBitRate, formatCount, truncate, withHexEthertypes } from '../../ui/format.js';
import { HealthBadge, PortStateBadge } from '../../ui/labels.js';
import { Details } from '../../ui/layout.js';
import { EditableCard } from './editable-card.js';
import { PortForm } from './port-form.js';

const maxSettingLength = 400;

export function PortCard({ port }: { port: Port }): ReactNode {
  const { architectures } = useSession();
  const { vxlan, interface: device } = port.attachment ?? {};
  const settings = architectures
    .filter(({ name }) => name in port.architectures)
    .map(({ name, title }) => [title, <Settings values={port.architectures[name] ?? {}} />]);
  const limits = Object.entries(port.rateLimits).map(
    ([scope, rate]) => `${scope} ${formatBitRate(Number(rate))}`,
  );
  return (
    <EditableCard
      title={`Port ${port.name}`}
      note={port.description}
      owner={port.member}
      form={(close) => <PortForm port={port} onClose={close} />}
    >
      <Details
        values={{
          State: <PortStateBadge state={port.state} />,
          Link: (
            <span className="tags">
              <HealthBadge health={port.link} />
              <span className="muted">{port.linkProblem}</span>
            </span>
          ),
          MAC: port.mac ? <code>{port.mac}</code> : 'Any',
          'Second MAC': port.secondMac && <code>{port.secondMac}</code>,
          VXLAN: vxlan && `VNI ${vxlan.vni}, from ${vxlan.remote} to ${vxlan.listen}`,
          Interface: device,
          MTU: formatCount(port.mtu),
          Speed: Number(port.speed) > 0 && formatBitRate(Number(port.speed)),
          'Rate limits': limits.join(', '),
          ...Object.fromEntries(settings),
        }}
      />
    </EditableCard>
  );
}

function Settings({ values }: { values: object }): ReactNode {
  const textOf = (value: unknown): string => {
    if (Array.isArray(value)) {
      return value.map(textOf).join(', ');
    }
    return typeof value === 'string' ? value : JSON.stringify(value);
  };
  const lines = Object.entries(values)
    .filter(([, value]) => textOf(value) !== '')
    .map(([key, value]) => (
      <div key={key}>
        <span className="muted">{key}</span>{' '}
        <code>{truncate(textOf(withHexEthertypes(key, value)), maxSettingLength)}</code>
      </div>
    ));
  return lines.length > 0 ? lines : 'Enabled';
}
