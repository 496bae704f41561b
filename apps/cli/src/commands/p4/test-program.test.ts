import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { skeleton } from '@fixp/p4/compiler';
import { runCli, temporaryFolder } from '@fixp/test-kit';

const cwd = temporaryFolder();
writeFileSync(join(cwd, 'good.p4'), skeleton({ ingress: 'std.egress_spec = 3;' }));
writeFileSync(join(cwd, 'bad.p4'), skeleton({ ingress: 'digest(1, meta);' }));
writeFileSync(join(cwd, 'right.stf'), 'packet 0 c0ffee\nexpect 3 c0ffee $\n');
writeFileSync(join(cwd, 'wrong.stf'), 'packet 0 c0ffee\nexpect 3 c0fffe\n');
afterAll(() => rmSync(cwd, { recursive: true }));

test.each([
  ['good.p4', 'right.stf', 0, /^$/],
  ['good.p4', 'wrong.stf', 1, /^wrong\.stf:2: port 3 sent a packet that differs at byte 2/],
  ['good.p4', 'none.stf', 1, /none\.stf: there is no such file/],
  ['bad.p4', 'right.stf', 2, /^bad\.p4:10: extern function digest is not supported/],
])('fixp p4 test %s %s exits %d', async (program, script, code, message) => {
  const result = await runCli(['p4', 'test', program, script], { cwd });
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(message) });
});
