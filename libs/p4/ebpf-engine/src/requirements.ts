import { accessSync, constants } from 'node:fs';
import { release } from 'node:os';
import { libc, whyNoBatchedIo } from '@fixp/p4/ports';
import { messageOf } from '@fixp/util';
import { createMemory } from './bpf/system.js';

/** Why this process cannot have a kernel engine, as far as can be told without making one. */
export function whyNoKernelEngine(): string | undefined {
  const unsupported = whyNoBatchedIo();
  if (unsupported) return `eBPF is not available: ${unsupported}`;
  const [major, minor] = release().split('.').map(parseFloat);
  if (major < 6 || (major === 6 && minor < 9)) {
    return `The kernel engine needs Linux 6.9 or later, and this is ${release()}`;
  }
  try {
    libc().close(createMemory(8));
  } catch (error) {
    return `Linux refused eBPF: ${messageOf(error)}; it needs root, or CAP_BPF, CAP_PERFMON and CAP_NET_ADMIN`;
  }
  try {
    accessSync('/dev/net/tun', constants.R_OK | constants.W_OK);
  } catch {
    return 'The kernel engine needs /dev/net/tun';
  }
  return undefined;
}
