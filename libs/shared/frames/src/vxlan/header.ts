// RFC 7348, section 5.
export const VXLAN_HEADER_BYTES = 8;
const VNI_IS_VALID = 0x08;

export function vxlanHeader(vni: number): Buffer {
  const header = Buffer.alloc(VXLAN_HEADER_BYTES);
  header[0] = VNI_IS_VALID;
  header.writeUIntBE(vni, 4, 3);
  return header;
}

/** The VNI of a datagram, or -1 if it is not VXLAN. Reserved bits are ignored, as the RFC asks. */
export function readVni(buffer: Uint8Array, offset: number, length: number): number {
  if (length < VXLAN_HEADER_BYTES || (buffer[offset] & VNI_IS_VALID) === 0) {
    return -1;
  }
  return (buffer[offset + 4] << 16) | (buffer[offset + 5] << 8) | buffer[offset + 6];
}
