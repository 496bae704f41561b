// Numbers and layouts of the Linux ABI. They are the same on x64 and arm64.
export const AF_INET = 2;
export const AF_INET6 = 10;
export const AF_NETLINK = 16;
export const AF_PACKET = 17;

export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
export const SOCK_NONBLOCK = 0x800;
export const SOCK_CLOEXEC = 0x80000;
export const MSG_TRUNC = 0x20;
export const MSG_ERRQUEUE = 0x2000;
export const MSG_NOSIGNAL = 0x4000;
export const F_DUPFD_CLOEXEC = 1030;

export const SOL_SOCKET = 1;
export const SO_ERROR = 4;
export const SO_SNDBUF = 7;
export const SO_RCVBUF = 8;
export const SO_SNDBUFFORCE = 32;
export const SO_RCVBUFFORCE = 33;
export const SO_MEMINFO = 55;
export const SK_MEMINFO_DROPS = 8;

export const SOL_IP = 0;
export const IP_RECVERR = 11;
export const SOL_UDP = 17;
export const UDP_SEGMENT = 103;
export const UDP_GRO = 104;
export const SOL_IPV6 = 41;
export const IPV6_RECVERR = 25;
export const IPV6_V6ONLY = 26;

export const SOL_PACKET = 263;
export const PACKET_ADD_MEMBERSHIP = 1;
export const PACKET_DROP_MEMBERSHIP = 2;
export const PACKET_RX_RING = 5;
export const PACKET_STATISTICS = 6;
export const PACKET_COPY_THRESH = 7;
export const PACKET_VERSION = 10;
export const PACKET_VNET_HDR = 15;
export const PACKET_IGNORE_OUTGOING = 23;
export const PACKET_MR_PROMISC = 1;
export const TPACKET_V2 = 1;
export const TP_STATUS_USER = 0x01;
export const TP_STATUS_COPY = 0x02;
export const TP_STATUS_VLAN_VALID = 0x10;
export const ETH_P_ALL = 3;

export const SIOCGIFFLAGS = 0x8913;
export const SIOCGIFMTU = 0x8921;
export const SIOCGIFINDEX = 0x8933;
export const IFF_RUNNING = 0x40;
export const IFNAMSIZ = 16;
export const RTMGRP_LINK = 1;

export const PROT_READ_WRITE = 3;
export const MAP_SHARED = 1;

/** Byte offsets in `struct tpacket2_hdr`. */
export const tpacket = { status: 0, length: 4, captured: 8, mac: 12, vlanTag: 24, vlanType: 26 };

/** `struct virtio_net_hdr`, which goes in front of each frame: its size, offsets and values. */
export const vnet = {
  bytes: 10,
  flags: 0,
  segmentation: 1,
  headerBytes: 2,
  segmentBytes: 4,
  checksumStart: 6,
  checksumOffset: 8,
  needsChecksum: 1,
};
