import { manifests } from '@fixp/manifests';
import * as kit from '@fixp/test-kit';
import { openTab } from './console-page.test-support.js';

kit.describeIf(kit.hasProgram('chromium'), 'needs chromium on PATH')('while the demo is up', () => {
  let demo, browser, tab;

  beforeAll(async () => {
    demo = kit.spawnCli(['demo']);
    await demo.printed(/Ctrl-C stops/);
    const [, address, token] = /^Console +(\S+)\/#token=(\S+)/m.exec(demo.output.stdout);
    browser = await kit.launchChromium();
    tab = await openTab(browser, { console: address, token });
  });

  afterAll(async () => {
    await browser?.close();
    demo.child.kill('SIGINT');
    expect(await demo.ended).toMatchObject({ code: 0, stderr: '' });
  });

  test("every architecture's graph shows traffic in and out, and nothing is at fault", async () => {
    await tab.open('/traffic');
    for (const { title } of manifests) {
      const has = tab.page.getByRole('img', { name: `${title} traffic` });
      for (const rate of [/^In [1-9].*kbit\/s/, /^Out [1-9].*kbit\/s/]) {
        await tab.page.locator('figure', { has }).getByText(rate).waitFor();
      }
    }
    await tab.goTo('Overview');
    await tab.sees('No faults');
    expect(tab.faults).toEqual([]);
  });
});
