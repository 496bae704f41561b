// Who may do what in NATS and PostgreSQL, under `fixp up`, Helm and Compose alike.
// The chart has its own copy of the subjects, in _nats-users.tpl, and a test compares the two.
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

function natsPermissions(): Record<string, Permissions> {
  const planes = manifests.map(({ name }) => name);
  const users: Record<string, Permissions> = {
    exchange: withShared('exchange', {
      publish: [
        'fixp.exchange.>',
        ...['fixp.fabric.settle', 'fixp.fabric.counters', 'fixp.fabric.calls'].flatMap(withSubtree),
        ...planes.flatMap((plane) => [
          ...withSubtree(`fixp.${plane}.settle`),
          `fixp.${plane}.calls.>`,
        ]),
      ],
      subscribe: ['fixp.exchange.>'],
    }),
    fabric: withShared('fabric', {
      publish: [
        'fixp.fabric.>',
        ...planes.map((plane) => `fixp.${plane}.packets`),
        ...lease('fabric'),
        // Whoever creates a stream chooses the subjects that it records, so no plane may.
        `$JS.API.STREAM.CREATE.${leaseStream}`,
      ],
      subscribe: ['fixp.fabric.>'],
    }),
  };
  for (const { name, helper } of manifests) {
    const own = `fixp.${name}.>`;
    users[name] = withShared(name, {
      publish: [
        own,
        `fixp.fabric.plane.${name}.>`,
        `fixp.exchange.plane.${name}.>`,
        ...withSubtree('fixp.fabric.counters'),
        ...lease(name),
      ],
      subscribe: [own],
    });
    if (helper) {
      users[helper.app] = withShared(helper.app, { publish: [own], subscribe: [own] });
    }
  }
  return users;
}

/** Every service may answer calls, and follow the revision and the topology. */
function withShared(name: string, { publish, subscribe }: Permissions): Permissions {
  const shared = ['fixp.exchange.revision', 'fixp.fabric.topology'];
  return {
    publish: [...publish, '_INBOX.>', ...shared.map((subject) => `${subject}.fetch.>`)],
    subscribe: [...subscribe, `_INBOX.${name}.>`, ...shared],
  };
}

/** A call that is too large for one message continues on subjects below its own. */
function withSubtree(subject: string): string[] {
  return [subject, `${subject}.>`];
}

function lease(service: string): string[] {
  const key = `$KV.fixp_leases.${service}`;
  return [
    key,
    '$JS.API.INFO',
    `$JS.API.STREAM.INFO.${leaseStream}`,
    `$JS.API.DIRECT.GET.${leaseStream}.${key}`,
  ];
}
