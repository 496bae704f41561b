// RFC 7348, section 5.
export const vxlanHeaderBytes = 8;
const vniIsValid = 0x08;

export function vxlanHeader(vni: number): Buffer {
  const header = Buffer.alloc(vxlanHeaderBytes);
  header[0] = vniIsValid;
  header.writeUIntBE(vni, 4, 3);
  return header;
}

/** The VNI of a datagram, or -1 if it is not VXLAN. Reserved bits are ignored, as the RFC asks. */
export function readVni(buffer: Uint8Array, offset: number, length: number): number {
  if (length < vxlanHeaderBytes || (buffer[offset] & vniIsValid) === 0) {
    return -1;
  }
  return (buffer[offset + 4] << 16) | (buffer[offset + 5] << 8) | buffer[offset + 6];
}
