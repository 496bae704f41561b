import type { UseQueryResult } from '@tanstack/react-query';
import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { listAll } from '../api/http.js';
import { usePorts, useByRevision } from '../api/queries.js';
import { useSession } from '../session/session.js';
import { useUrlParams } from '../ui/url.js';
import { compareNames } from '../ui/format.js';
import { TextField, useArchitecture } from '../ui/inputs.js';
import { Badge, MemberLink } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table, usePaged } from '../ui/table.js';

type Peers = Map<string, boolean>;

const [rowsPerPage, columnsPerPage] = [15, 24];

export function PeeringPage(): ReactNode {
  const { caller } = useSession();
  const [architecture, picker] = useArchitecture();
  const ports = usePorts();
  return (
    <>
      <PageHeader
        title="Peering"
        note="Traffic flows between two members only if both agree."
        tools={picker}
      />
      <Loaded query={ports}>
        {(all) => {
          const name = architecture?.name ?? '';
          const enabled = all.filter((port) => name in port.architectures);
          const members = [...new Set(enabled.map(({ member }) => member))].sort(compareNames);
          if (members.length === 0) {
            const title = caller.member
              ? 'None of your ports has this architecture'
              : 'No port has this architecture';
            return (
              <Card>
                <Empty title={title} />
              </Card>
            );
          }
          const View = caller.member ? OwnPeers : Matrix;
          return <View key={name} architecture={name} members={members} />;
        }}
      </Loaded>
    </>
  );
}

interface ViewProps {
  architecture: string;
  members: string[];
}

/** Only the exchange evaluates peering policy, so each row that is shown costs a call. */
function usePeers(architecture: string, members: string[]): UseQueryResult<Map<string, Peers>> {
  const read = async (member: string): Promise<[string, Peers]> => {
    const request = { member, architecture };
    const peers = await listAll('Member', 'listPeers', (page) => page.peers, request);
    return [member, new Map(peers.map((peer) => [peer.member, peer.peering]))];
  };
  const name = JSON.stringify(['peers', architecture, members]);
  return useByRevision(name, async () => new Map(await Promise.all(members.map(read))));
}

function Matrix({ architecture, members }: ViewProps): ReactNode {
  const [param, setParams] = useUrlParams();
  const matching = (filter: string): string[] =>
    members.filter((name) => name.toLowerCase().includes(param(filter).trim().toLowerCase()));
  const rows = usePaged(matching('rows'), rowsPerPage, 'Rows');
  const columns = usePaged(matching('columns'), columnsPerPage, 'Columns');
  const query = usePeers(architecture, rows.shown);
  const filters = ['Rows', 'Columns'].map((label) => (
    <TextField
      key={label}
      label={label}
      placeholder="Part of a name"
      value={param(label.toLowerCase())}
      onChange={(text) => setParams({ [label.toLowerCase()]: text }, true)}
    />
  ));
  const isEmpty = rows.shown.length * columns.shown.length === 0;
  return (
    <Card tools={filters}>
      <Loaded query={query}>
        {(peers) =>
          isEmpty ? (
            <Empty title="No member matches" />
          ) : (
            <div className="scrolls">
              <table
                className={`matrix ${columns.shown.length > 8 ? 'dense' : ''}`}
                aria-label="Peering"
              >
                <thead>
                  <tr>
                    <td />
                    {columns.shown.map((name) => (
                      <th key={name} scope="col" title={name}>
                        <span>{name}</span>
                      </th>
                    ))}
                  </tr>
                </thead>
                <tbody>
                  {rows.shown.map((row) => (
                    <tr key={row}>
                      <th scope="row">
                        <MemberLink name={row} />
                      </th>
                      {columns.shown.map((column) => (
                        <PeeringCell
                          key={column}
                          pair={`${row} and ${column}`}
                          peers={peers.get(row)?.get(column)}
                        />
                      ))}
                    </tr>
                  ))}
                </tbody>
              </table>
            </div>
          )
        }
      </Loaded>
      <footer className="pagers">
        <span className="tags">
          <Badge tone="good">Peering</Badge>
          <Badge tone="bad">One of the two declines</Badge>
        </span>
        {rows.pager}
        {columns.pager}
      </footer>
    </Card>
  );
}

function PeeringCell({ pair, peers }: { pair: string; peers: boolean | undefined }): ReactNode {
  if (peers === undefined) {
    return <td />;
  }
  const [Icon, tone, verb] = peers ? [Check, 'good', 'peer'] : [X, 'bad', 'do not peer'];
  return (
    <td className={tone} title={`${pair} ${verb}`}>
      <Icon size={15} aria-hidden />
    </td>
  );
}

function OwnPeers({ architecture, members }: ViewProps): ReactNode {
  return (
    <Card>
      <Loaded query={usePeers(architecture, members)}>
        {(peers) => (
          <Table
            label="Peers"
            rows={[...(peers.get(members[0]) ?? [])]}
            empty={<Empty title="No other listed member has this architecture" />}
            columns={[
              { title: 'Member', cell: ([name]) => <MemberLink name={name} /> },
              {
                title: 'With you',
                cell: ([, agreed]) => (
                  <Badge tone={agreed ? 'good' : 'bad'}>{agreed ? 'Peering' : 'Not peering'}</Badge>
                ),
              },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}
