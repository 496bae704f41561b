export function formatEthertype(ethertype: number): string {
  return `0x${ethertype.toString(16).padStart(4, '0')}`;
}
