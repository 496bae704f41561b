/** Assigned TLV types of NDN packet format 0.3 and NDNLPv2. */
export const Tlv = {
  ImplicitDigest: 1,
  ParametersDigest: 2,
  Interest: 5,
  Data: 6,
  Name: 7,
  Nonce: 10,
  InterestLifetime: 12,
  MustBeFresh: 18,
  MetaInfo: 20,
  Content: 21,
  SignatureInfo: 22,
  SignatureValue: 23,
  FreshnessPeriod: 25,
  SignatureType: 27,
  ForwardingHint: 30,
  /** Wraps each name of a hint, after a preference of type 30, in packets from before 2022. */
  Delegation: 31,
  CanBePrefix: 33,
  HopLimit: 34,
  ApplicationParameters: 36,
  Fragment: 80,
  Sequence: 81,
  FragIndex: 82,
  FragCount: 83,
  PitToken: 98,
  LpPacket: 100,
  Nack: 800,
  NackReason: 801,
  NextHopFaceId: 816,
  CongestionMark: 832,
  Ack: 836,
  TxSequence: 840,
} as const;

/** In rising order of severity. A Nack may also give no reason, which reads as 0. */
export const NackReason = { Congestion: 50, Duplicate: 100, NoRoute: 150 } as const;
/** In place of a reason, for a packet that is not a Nack. */
export const notNack = -1;

/** The longest Interest or Data. */
export const maxPacketBytes = 8800;
/** The same, with room for NDNLPv2 headers. */
export const maxLinkBytes = maxPacketBytes + 256;
export const defaultLifetimeMs = 4000;
export const digestBytes = 32;

/** Why bytes cannot be read as a packet. */
export const wireProblems = {
  malformed: 'The packet is not valid NDN TLV, or lacks a field that it must have.',
  unknown_packet: 'The packet is not an Interest, Data or an NDNLPv2 packet.',
  critical_field: 'The packet has a field that may not be ignored, and is unknown or out of place.',
  bad_digest: 'The digest in the name of the Interest does not match its parameters.',
  oversize: 'The packet is longer than 8,800 bytes, or a management command than half that.',
  bad_fragment: 'The NDNLPv2 fragment does not fit the others of its packet, or repeats one.',
} as const;

export type WireProblem = keyof typeof wireProblems;
