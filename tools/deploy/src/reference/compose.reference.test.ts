// The operations manual's commands for Compose, on a real engine. Each test builds on the last.
import { describeIf } from '@fixp/test-kit';
import { changePasswords } from './env-file.js';
import { Section, splitBefore } from './manual.js';
import { Members } from './members.js';
import { lostPings } from './ping.js';
import { Site } from './site.js';
import { explainFailures, step, stepTimeoutMs } from './steps.js';
import { answersToStranger } from './stranger.js';
import { startWorkstation, whyNoEngine } from './workstation.js';

const whyNot = whyNoEngine();
const install = new Section('With Compose').block('docker compose up');
const recreate = new Section('Change a password').inline('docker compose up');

describeIf(!whyNot, whyNot)('with Compose', () => {
  let site, terminal, release, members, west, explain;

  const listTokens = () => terminal.run('npx fixp token list');

  beforeAll(async () => {
    site = await Site.open('compose');
    ({ terminal, release } = await startWorkstation(site, '198.51.100.1'));
    explain = explainFailures(site, () =>
      terminal.run('docker compose ps --all\ndocker compose logs --tail 15'),
    );
    members = await Members.plan(site, terminal, [terminal.machine]);
  }, stepTimeoutMs);
  afterEach(() => explain?.());
  afterAll(() => site?.close());

  step('a new install builds the image, and is closed to strangers', async () => {
    await terminal.run(install);
    expect(await terminal.run('npx fixp status')).toContain('ip-xia: revision 1');
    expect(await answersToStranger(terminal, '127.0.0.1')).toEqual(['closed', 'closed']);
  });

  step('it carries every architecture, and a member joins with no loss to others', async () => {
    west = await members.addTunnel(7);
    await members.addTunnel(8);
    await members.apply();
    expect(await members.sendTraffic()).toEqual([]);
    const newcomer = await members.addTunnel(9);
    expect(await lostPings(west, '192.0.2.8', () => members.apply())).toEqual([]);
    await newcomer.run('ping', '-c1', '-w30', '192.0.2.7');
  });

  step('a member that kept sending is served again after down and up', async () => {
    const lost = await lostPings(west, '192.0.2.8', async () => {
      await terminal.run('docker compose down');
      // As after a long outage, it must also find its peer again.
      await west.ip('neighbour flush dev fixp');
      await terminal.run('docker compose up --wait');
    });
    expect(lost).not.toEqual([]);
  });

  step('a restore goes back to the backup', async () => {
    const commands = new Section('Back up and restore').block('docker compose');
    const [backUp, restore] = splitBefore(commands, 'docker compose stop');
    await terminal.run(`npx fixp token create earlier --role operator\n${backUp}`);
    await terminal.run(`npx fixp token create later --role operator\n${restore}`);
    expect((await listTokens()).match(/earlier|later/g)).toEqual(['earlier']);
    expect(await members.sendTraffic()).toEqual([]);
  });

  step('every password can change at once', async () => {
    const names = await terminal.run(
      `grep -oE '^(\\w*PASSWORD\\w*|ATTACH_SECRET|ADMIN_TOKEN)' .env`,
    );
    await changePasswords(terminal, '.env', names.trim().split('\n'));
    await terminal.run(recreate);
    await expect(listTokens()).rejects.toThrow('token');
    await terminal.run(splitBefore(install, 'export')[1].split('\n')[0]);
    expect(await members.sendTraffic()).toEqual([]);
  });

  step('an install of the last release is upgraded, and then closed', async () => {
    await terminal.run(`docker compose down --volumes\nrm .env\ncd ${release}/deploy`);
    // As it was released, the file does not load.
    await terminal.run(`sed -i 's/- \\(fetch(.*\\)/- "\\1"/' compose.yaml
docker build --file Dockerfile --tag fixp:0.1.0 ..
docker run --rm fixp:0.1.0 fixp deploy secrets > .env
docker compose up --wait
cp .env ${site.folder}/checkout/deploy
cd ${site.folder}/checkout/deploy
export FIXP_TOKEN=$(sed -n 's/^ADMIN_TOKEN=//p' .env)`);
    // It publishes one UDP port, and no face.
    const old = { name: 'demo', switches: { 'edge-a': {} }, members: members.others };
    await terminal.write('old.yaml', JSON.stringify(old).replaceAll('198.51.100.1:', '0.0.0.0:'));
    await terminal.run('npx fixp apply old.yaml\nnpx fixp token create kept --role operator');

    const upgrade = new Section('Upgrade').block('docker compose');
    await lostPings(west, '192.0.2.8', () => terminal.run(upgrade));
    expect(await listTokens()).toContain('kept');
    await members.apply();
    expect(await members.sendTraffic()).toEqual([]);
    expect(await answersToStranger(terminal, '127.0.0.1')).toEqual(['open', 'open']);

    const turnOn = new Section('Turn on TLS', 'security.md');
    const [addSecrets] = turnOn.block('--tls').split('\n');
    await terminal.run(addSecrets.replaceAll('fixp.env', '.env'));
    await terminal.run(turnOn.inline('docker compose'));
    expect(await members.sendTraffic()).toEqual([]);
    expect(await answersToStranger(terminal, '127.0.0.1')).toEqual(['closed', 'closed']);
  });
});
