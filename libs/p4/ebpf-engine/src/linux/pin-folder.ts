import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  statfsSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { checked, libc } from '@fixp/p4/ports';
import { openPinned, pin } from '../bpf/system.js';

const bpfFileSystem = 0xcafe4a11;
const detachNow = 2;

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

const isOnBpfFileSystem = (path: string): boolean =>
  process.platform === 'linux' && isReadable(path) && statfsSync(path).type === bpfFileSystem;

/** Where kernel objects are pinned, so that they outlive the process. */
export class PinFolder {
  constructor(readonly path: string) {}

  /** Mounts a BPF file system on it, unless it is on one. */
  create(): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    if (!isOnBpfFileSystem(this.path))
      checked(libc().mount('bpf', this.path, 'bpf', 0, 'mode=700'));
  }

  /** Only those that this class makes, since the file system has files of its own. */
  names(): string[] {
    const all = isOnBpfFileSystem(this.path) ? readdirSync(this.path) : [];
    return all.filter((name) => name.startsWith('fixp-')).map((name) => name.slice('fixp-'.length));
  }

  has(name: string): boolean {
    return existsSync(this.pathOf(name));
  }

  /** Records a name, with no object. */
  mark(name: string): void {
    mkdirSync(this.pathOf(name), { recursive: true });
  }

  open(name: string): number | undefined {
    return this.has(name) ? openPinned(this.pathOf(name)) : undefined;
  }

  /** Replaces what has that name, in one step. */
  pin(name: string, fd: number): void {
    this.unpin('new');
    pin(fd, this.pathOf('new'));
    renameSync(this.pathOf('new'), this.pathOf(name));
  }

  unpin(name: string): void {
    rmSync(this.pathOf(name), { force: true, recursive: true });
  }

  remove(): void {
    if (!isOnBpfFileSystem(this.path)) return;
    for (const name of this.names()) this.unpin(name);
    if (!isOnBpfFileSystem(dirname(this.path))) libc().umount2(this.path, detachNow);
    try {
      rmdirSync(this.path);
    } catch {
      // It is a mount that is not ours to end, or it has others' files.
    }
  }

  private pathOf(name: string): string {
    return join(this.path, `fixp-${name}`);
  }
}
