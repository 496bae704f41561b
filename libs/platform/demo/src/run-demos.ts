import type { Demo, DemoFile } from '@fixp/cli-kit';
import type { Connection } from '@fixp/client';
import { messageOf } from '@fixp/util';
import { demos } from './gen/demos.js';
import { withMemberEnds } from './member-ends.js';

export interface DemoResult {
  title: string;
  arrived: string[];
  failure?: string;
}

/** Acts as every member of a running demo exchange, one architecture after another. */
export function runDemos(
  file: DemoFile,
  connection: Connection,
  onResult: (result: DemoResult) => void = () => undefined,
): Promise<DemoResult[]> {
  return withMemberEnds(file.members, {}, async (member) => {
    const results: DemoResult[] = [];
    for (const demo of demos as Demo[]) {
      const result = await demo.run({ file, connection, member }).then(
        (arrived) => ({ title: demo.title, arrived }),
        (error) => ({ title: demo.title, arrived: [], failure: messageOf(error) }),
      );
      onResult(result);
      results.push(result);
    }
    return results;
  });
}
