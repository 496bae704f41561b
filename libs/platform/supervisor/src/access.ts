// Who may do what in NATS and PostgreSQL, under `fixp up`, Helm and Compose alike.
import { manifests } from '@fixp/manifests';
import type { NatsUser } from '@fixp/servers';

type Permissions = NonNullable<NatsUser['permissions']>;

const leaseStream = 'KV_fixp_leases';

/** The control services that own a database schema. */
export function controlServices(): string[] {
  return ['exchange', 'fabric', ...manifests.map(({ name }) => name)];
}

export function databaseRole(service: string): string {
  return `fixp_${service}`;
}

/** One for each control service and each kind of helper, named after it. */
export function natsUsers(passwordOf: (user: string) => string): NatsUser[] {
  return Object.entries(natsPermissions()).map(([user, permissions]) => {
    return { user, password: passwordOf(user), permissions };
  });
}

/**
 * The subjects of each kind of user. `{user}` stands for its name. `{plane}` stands for its own
 * plane, and for the exchange and the fabric, for every plane.
 */
const natsSubjects = {
  exchange: withShared({
    publish: [
      'fixp.exchange.>',
      ...['fixp.fabric.settle', 'fixp.fabric.counters', 'fixp.fabric.calls'].flatMap(withSubtree),
      ...withSubtree('fixp.{plane}.settle'),
      'fixp.{plane}.calls.>',
    ],
    subscribe: ['fixp.exchange.>'],
  }),
  fabric: withShared({
    publish: [
      'fixp.fabric.>',
      'fixp.{plane}.packets',
      ...lease(),
      // Whoever creates a stream chooses the subjects that it records, so no plane may.
      `$JS.API.STREAM.CREATE.${leaseStream}`,
    ],
    subscribe: ['fixp.fabric.>'],
  }),
  plane: withShared({
    publish: [
      'fixp.{plane}.>',
      'fixp.fabric.plane.{plane}.>',
      'fixp.exchange.plane.{plane}.>',
      ...withSubtree('fixp.fabric.counters'),
      ...lease(),
    ],
    subscribe: ['fixp.{plane}.>'],
  }),
  helper: withShared({ publish: ['fixp.{plane}.>'], subscribe: ['fixp.{plane}.>'] }),
};

/** The build writes this into the chart, which fills in the planes of its own values. */
export const natsAccess = {
  subjects: natsSubjects,
  helperPlanes: Object.fromEntries(
    manifests.flatMap(({ name, helper }) => (helper ? [[helper.app, name]] : [])),
  ) as Record<string, string>,
};

function natsPermissions(): Record<string, Permissions> {
  const planes = manifests.map(({ name }) => name);
  const users: Record<string, Permissions> = {
    exchange: fillIn(natsSubjects.exchange, 'exchange', planes),
    fabric: fillIn(natsSubjects.fabric, 'fabric', planes),
  };
  for (const { name, helper } of manifests) {
    users[name] = fillIn(natsSubjects.plane, name, [name]);
    if (helper) {
      users[helper.app] = fillIn(natsSubjects.helper, helper.app, [name]);
    }
  }
  return users;
}

function fillIn({ publish, subscribe }: Permissions, user: string, planes: string[]): Permissions {
  const fill = (subjects: string[]): string[] => {
    const own = subjects.map((subject) => subject.replaceAll('{user}', user));
    const all = planes.flatMap((plane) => own.map((one) => one.replaceAll('{plane}', plane)));
    return [...new Set(all)];
  };
  return { publish: fill(publish), subscribe: fill(subscribe) };
}

/** Every service may answer calls, and follow the revision and the topology. */
function withShared({ publish, subscribe }: Permissions): Permissions {
  const shared = ['fixp.exchange.revision', 'fixp.fabric.topology'];
  return {
    publish: [...publish, '_INBOX.>', ...shared.map((subject) => `${subject}.fetch.>`)],
    subscribe: [...subscribe, '_INBOX.{user}.>', ...shared],
  };
}

/** A call that is too large for one message continues on subjects below its own. */
function withSubtree(subject: string): string[] {
  return [subject, `${subject}.>`];
}

function lease(): string[] {
  const key = '$KV.fixp_leases.{user}';
  return [
    key,
    '$JS.API.INFO',
    `$JS.API.STREAM.INFO.${leaseStream}`,
    `$JS.API.DIRECT.GET.${leaseStream}.${key}`,
  ];
}
