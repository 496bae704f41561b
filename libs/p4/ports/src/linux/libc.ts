import { createRequire } from 'node:module';
import { getSystemErrorMap } from 'node:util';
import { messageOf } from '@fixp/util';
import type Koffi from 'koffi';

/** The calls that batched I/O and the kernel engine need. Each gives -1 on failure. Pointers are plain numbers. */
export interface Libc {
  koffi: typeof Koffi;
  socket(family: number, type: number, protocol: number): number;
  bind(fd: number, address: Buffer, length: number): number;
  getsockname(fd: number, address: Buffer, length: Uint32Array): number;
  setsockopt(fd: number, level: number, name: number, value: Buffer, length: number): number;
  getsockopt(fd: number, level: number, name: number, value: Buffer, length: Uint32Array): number;
  ioctl(fd: number, request: number, argument: Buffer): number;
  fcntl(fd: number, command: number, argument: number): number;
  recv(fd: number, buffer: number, length: number, flags: number): number;
  sendto(
    fd: number,
    data: number,
    bytes: number,
    flags: number,
    to: number,
    toBytes: number,
  ): number;
  recvmmsg(fd: number, messages: number, count: number, flags: number, timeout: 0): number;
  sendmmsg(fd: number, messages: number, count: number, flags: number): number;
  mmap(
    at: number,
    length: number,
    protection: number,
    flags: number,
    fd: number,
    offset: 0,
  ): number;
  munmap(address: number, length: number): number;
  close(fd: number): number;
  read(fd: number, buffer: number, length: number): number;
  syscall(number: number, command: number, argument: Buffer, length: number): number;
  mount(source: string, folder: string, type: string, flags: number, options: string): number;
  umount2(folder: string, flags: number): number;
}

let loaded: Libc | string | undefined;

function load(): Libc | string {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) {
    return `this is ${process.platform} on ${process.arch}, not Linux on x64 or arm64`;
  }
  try {
    const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
    const library = koffi.load(null);
    return {
      koffi,
      socket: library.func('int socket(int, int, int)'),
      bind: library.func('int bind(int, void *, uint32_t)'),
      getsockname: library.func('int getsockname(int, void *, void *)'),
      setsockopt: library.func('int setsockopt(int, int, int, void *, uint32_t)'),
      getsockopt: library.func('int getsockopt(int, int, int, void *, void *)'),
      ioctl: library.func('int ioctl(int, unsigned long, void *)'),
      fcntl: library.func('int fcntl(int, int, int)'),
      recv: library.func('long recv(int, uintptr_t, size_t, int)'),
      sendto: library.func('long sendto(int, uintptr_t, size_t, int, uintptr_t, uint32_t)'),
      recvmmsg: library.func('int recvmmsg(int, uintptr_t, uint32_t, int, uintptr_t)'),
      sendmmsg: library.func('int sendmmsg(int, uintptr_t, uint32_t, int)'),
      mmap: library.func('intptr_t mmap(uintptr_t, size_t, int, int, int, long)'),
      munmap: library.func('int munmap(uintptr_t, size_t)'),
      close: library.func('int close(int)'),
      read: library.func('long read(int, uintptr_t, size_t)'),
      syscall: library.func('long syscall(long, long, void *, long)'),
      mount: library.func('int mount(str, str, str, unsigned long, str)'),
      umount2: library.func('int umount2(str, int)'),
    };
  } catch (error) {
    return `the koffi package did not load (${messageOf(error)})`;
  }
}

/** Why this machine has no batched I/O and no interface ports, if it has none. */
export function whyNoBatchedIo(): string | undefined {
  loaded ??= load();
  return typeof loaded === 'string' ? loaded : undefined;
}

export function libc(): Libc {
  loaded ??= load();
  if (typeof loaded === 'string') {
    throw new Error(loaded);
  }
  return loaded;
}

/** Where a buffer's bytes are. The caller keeps the buffer alive while the number is in use. */
export function addressOf(buffer: Buffer): number {
  return Number(libc().koffi.address(buffer));
}

const systemErrors = getSystemErrorMap();

/** The name of the last call's error, such as `EAGAIN`. */
export function lastErrorCode(): string | undefined {
  return systemErrors.get(-libc().koffi.errno())?.[0];
}

/** Passes a call's result on, or throws its error with a `code` as Node's own errors have. */
export function checked(result: number): number {
  if (result !== -1) {
    return result;
  }
  const number = libc().koffi.errno();
  const [code, description] = systemErrors.get(-number) ?? [`error ${number}`, 'unknown error'];
  throw Object.assign(new Error(`${description} (${code})`), { code });
}
