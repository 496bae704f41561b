import { withDatabase } from '@fixp/supervisor';
import { CertificateAuthority } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import type { Terminal } from './terminal.js';

/**
 * The manual's `db.example`: it takes only TLS from the network, and `fixp_admin` has no more
 * rights than the manual asks for. Its authority goes in the Secret `db-ca`.
 */
export async function startOutsideDatabase(terminal: Terminal): Promise<void> {
  const { machine } = terminal;
  const identity = await (await CertificateAuthority.create()).issue('db', ['db.example']);
  const access = 'host all all 127.0.0.1/32 trust\nhostssl all all all scram-sha-256\n';
  for (const [name, text] of Object.entries({
    ...identity,
    access: `local all all trust\n${access}`,
  })) {
    await machine.write(`/etc/db/${name}`, text);
  }
  await machine.run(`chown -R 70 /etc/db; chmod 600 /etc/db/key
    docker run --detach --network host --volume /etc/db:/db \\
      --env POSTGRES_DB=fixp --env POSTGRES_PASSWORD=unused postgres:18-alpine \\
      -c max_connections=300 -c hba_file=/db/access \\
      -c ssl=on -c ssl_cert_file=/db/cert -c ssl_key_file=/db/key
    kubectl create secret generic db-ca --from-file=ca.crt=/etc/db/ca`);

  const password = (await terminal.run(`sed -n 's/^POSTGRES_PASSWORD=//p' fixp.env`)).trim();
  const query = (text: string): Promise<unknown> =>
    withDatabase('postgresql://postgres@127.0.0.1/fixp', (client) => client.query(text));
  await waitFor('PostgreSQL', () => query('SELECT').catch(() => false), { intervalMs: 500 });
  await query(`CREATE ROLE fixp_admin LOGIN CREATEROLE PASSWORD '${password}';
    GRANT CREATE ON DATABASE fixp TO fixp_admin`);
}
