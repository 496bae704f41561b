import { existsSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { describeIf } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { readNameList } from './name-list.js';
import { lengthsIn } from './placement.js';
import { builtPlacement } from './entries.js';
import { reportOn } from './report.js';

const folder = packagePath('..', 'shared', 'data', 'names');

describeIf(existsSync(folder), '../shared/data is absent')('the OpenDNS lists', () => {
  test.each([
    ['top', 10_000],
    ['random', 9794],
  ])('the %s list fits the switch, mostly in one pass', async (list, prefixes) => {
    const report = reportOn([...(await readNameList(`${folder}/opendns-${list}-domains.txt`))]);
    expect(report.prefixes).toBe(prefixes);
    expect(report.onSwitch / prefixes).toBeGreaterThanOrEqual(0.99);
    expect(report.canonical).toBeLessThan(report.onSwitch);
    expect(report.bytesPerPrefix).toBeLessThanOrEqual(7.5);
    expect(report.onePass.searched).toBeGreaterThanOrEqual(0.85);
    expect(report.onePass.thesis).toBeGreaterThan(report.onePass.linear);
    expect(report.ingress.searched).toEqual(lengthsIn(builtPlacement, 'first'));
  });
});
