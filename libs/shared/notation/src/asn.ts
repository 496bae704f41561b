export const maxAsn = 0xffff_ffff;

/** Reads RFC 5396's asplain (`65546`) and asdot (`1.10`), with or without `AS` before them. */
export function tryParseAsn(text: string): number | undefined {
  const [, high, low] = /^(?:ASN? ?)?(?:(\d+)\.)?(\d+)$/i.exec(text.trim()) ?? [];
  if (high !== undefined && Number(low) > 0xffff) {
    return undefined;
  }
  const asn = Number(high ?? 0) * 0x1_0000 + Number(low);
  return asn >= 1 && asn <= maxAsn ? asn : undefined;
}
