import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describeIf, hasProgram, runCli, spawnCli, temporaryFolder } from '@fixp/test-kit';

describeIf(hasProgram('openssl'), 'needs openssl')('fixp up', () => {
  test('gets ready with a certificate for a DNS name, and commands reach it', async () => {
    const folder = temporaryFolder();
    const request =
      'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 1 ' +
      '-subj /CN=ix.example -addext subjectAltName=DNS:ix.example';
    execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'pipe' });
    const [data, cert, key] = ['data', 'cert.pem', 'key.pem'].map((name) => join(folder, name));
    const up = spawnCli(['up', '--data', data], {
      env: { FIXP_TLS_CERT: cert, FIXP_TLS_KEY: key },
    });
    try {
      await up.printed(/^Ready/m);
      expect(await runCli(['status', '--data', data])).toMatchObject({ code: 0, stderr: '' });

      // As the chart's tools pod calls.
      const { server, token } = JSON.parse(readFileSync(join(data, 'connection.json'), 'utf8'));
      const env = { FIXP_SERVER: server, FIXP_TOKEN: token };
      expect((await runCli(['status'], { env })).stderr).toContain('--ca');
      const knowing = { ...env, FIXP_SERVER_CERT: cert };
      expect(await runCli(['status'], { env: knowing })).toMatchObject({ code: 0, stderr: '' });
    } finally {
      up.child.kill();
      await up.ended;
      rmSync(folder, { recursive: true });
    }
  });
});
