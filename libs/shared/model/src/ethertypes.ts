import { formatEthertype } from '@fixp/notation';

/** The ethertypes that are in use, and what uses each. No guest or new plane may take one. */
export const takenEthertypes: ReadonlyMap<number, string> = new Map([
  [0x8100, 'VLAN tags'],
  [0x88a8, 'VLAN tags'],
  [0x9100, 'VLAN tags'],
  [0x88b5, 'the fabric header'],
  [0x88b6, 'ndn'],
  [0x0800, 'ip'],
  [0x0806, 'ip'],
  [0x86dd, 'ip'],
  [0xc0de, 'xia'],
  [0xc0df, 'xia'],
  [0x9990, 'xia'],
  [0x0880, 'etarch'],
  [0x8624, 'ndn'],
  // Further architectures
]);

/** Why a new architecture cannot use a number as its ethertype, or undefined if it can. */
export function whyEthertypeIsNotFree(ethertype: number): string | undefined {
  if (!Number.isInteger(ethertype) || ethertype < 0x0600 || ethertype > 0xfffe) {
    return 'an ethertype is a number from 0x0600 to 0xfffe';
  }
  const owner = takenEthertypes.get(ethertype);
  return owner && `${formatEthertype(ethertype)} is taken by ${owner}`;
}
