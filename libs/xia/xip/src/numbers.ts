export const Ethertype = { Xip: 0xc0de, Nwp: 0xc0df, Xarp: 0x9990 } as const;

export const NextHeader = {
  Data: 0,
  Xcmp: 1,
  /** XCMP as xia-core 1 numbers it. */
  XcmpVersion1: 61,
  /** FIXP's own: a request for a chunk that any cache on the way may answer. */
  CacheableRequest: 253,
  /** FIXP's own: the first segment of a chunk, which tells caches that the chunk is there. */
  FirstSegment: 254,
} as const;

/** The names of xia-core, then those of XIA for Linux. */
export const XidType = {
  AD: 0x10,
  HID: 0x11,
  CID: 0x12,
  SID: 0x13,
  IP: 0x14,
  FID: 0x30,
  NCID: 0x31,
  ICID: 0x32,
  AID: 0x33,
  I4ID: 0x15,
  U4ID: 0x16,
  XDP: 0x17,
  SERVAL: 0x18,
  FLOWID: 0x19,
  ETHER: 0x1a,
  ZF: 0x20,
  LPM: 0x21,
} as const;

export const idLength = 20;
export const xidLength = 24;
export const nodeLength = 28;
export const maxNodes = 9;
export const maxEdges = 4;

export const emptyEdge = 0x7f;
export const takenBit = 0x80;

/** The last-node pointer of a packet that has reached no node yet. */
export const entryMarker = 0x7e;
export const entryMarkerVersion1 = 0xff;
