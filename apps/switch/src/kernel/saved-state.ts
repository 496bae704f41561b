import { readlinkSync } from 'node:fs';
import { switchV1 } from '@fixp/api';

/** What the next process needs, beyond the tables, to carry on where this one ends. */
export interface SavedState {
  declared: switchV1.Device[];
  /** The ports that `SetCarrier` has cut. */
  cut: string[];
  /** By device id: its slot in the kernel engine, and its ForwardingPipelineConfig. */
  devices: Map<number, { slot: number; config: Buffer | undefined }>;
}

interface Stored {
  namespace: string;
  declared: string;
  cut: string[];
  configs: string[];
  devices: [id: number, slot: number, config: number][];
}

/** Interfaces are known by their indexes, which mean nothing in another namespace. */
const namespace = (): string => readlinkSync('/proc/thread-self/ns/net');

export function encodeState({ declared, cut, devices }: SavedState): Buffer {
  const configs: Buffer[] = [];
  const indexOf = (config: Buffer): number => {
    const known = configs.findIndex((other) => other.equals(config));
    return known === -1 ? configs.push(config) - 1 : known;
  };
  const request = switchV1.SetDevicesRequest.encode({ electionId: 0n, devices: declared });
  const stored: Stored = {
    namespace: namespace(),
    declared: Buffer.from(request.finish()).toString('base64'),
    cut,
    devices: [...devices].map(([id, { slot, config }]) => [
      id,
      slot,
      config ? indexOf(config) : -1,
    ]),
    configs: configs.map((config) => config.toString('base64')),
  };
  return Buffer.from(JSON.stringify(stored));
}

export function decodeState(bytes: Buffer): SavedState {
  const stored = JSON.parse(bytes.toString()) as Stored;
  if (stored.namespace !== namespace()) throw new Error('it was in another network namespace');
  const configs = stored.configs.map((config) => Buffer.from(config, 'base64'));
  return {
    declared: switchV1.SetDevicesRequest.decode(Buffer.from(stored.declared, 'base64')).devices,
    cut: stored.cut,
    devices: new Map(
      stored.devices.map(([id, slot, config]) => [id, { slot, config: configs[config] }]),
    ),
  };
}
