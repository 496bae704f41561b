import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { waitFor } from '@fixp/util';

const root = '/sys/fs/cgroup';

export const hasCgroupV1 = existsSync(join(root, 'memory', 'tasks'));

/** A cgroup in each hierarchy of version 1, below this process's own. */
export class Cgroups {
  private readonly groups = readFileSync('/proc/self/cgroup', 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(':'))
    .filter(([, controllers]) => controllers)
    .map(([, controllers, path]) => {
      const hierarchy = join(root, controllers.replace('name=', ''));
      return { controllers, hierarchy, parent: join(hierarchy, path) };
    });

  constructor(private readonly name: string) {
    for (const { controllers, parent } of this.groups) {
      mkdirSync(join(parent, name));
      for (const file of controllers === 'cpuset' ? ['cpuset.cpus', 'cpuset.mems'] : []) {
        writeFileSync(join(parent, name, file), readFileSync(join(parent, file)));
      }
    }
  }

  /** Shell commands that move the shell into them. */
  get joinCommands(): string[] {
    return this.folders.map((folder) => `echo $$ > ${folder}/cgroup.procs`);
  }

  /** Shell commands that, in a cgroup namespace, mount them as if they were the roots. */
  get mountCommands(): string[] {
    return [
      `mount -t tmpfs cgroups ${root}`,
      ...this.groups.map(({ controllers, hierarchy }) => {
        const options = controllers.replace('name=', 'none,name=');
        return `mkdir ${hierarchy}; mount -t cgroup -o ${options} cgroup ${hierarchy}`;
      }),
    ];
  }

  async remove(): Promise<void> {
    await waitFor(`the processes of ${this.name} to end`, () => {
      const find = [...this.folders, '-name', 'cgroup.procs', '-exec', 'cat', '{}', '+'];
      return execFileSync('find', find).length === 0;
    });
    execFileSync('find', [...this.folders, '-type', 'd', '-delete']);
  }

  private get folders(): string[] {
    return this.groups.map(({ parent }) => join(parent, this.name));
  }
}
