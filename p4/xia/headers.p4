const bit<16> ETHERTYPE_XIP = 0xC0DE;
const bit<16> ETHERTYPE_NWP = 0xC0DF;
const bit<16> ETHERTYPE_XARP = 0x9990;

#define XIP_MAX_NODES 9
const bit<8> XIP_VERSION = 1;
// The Ethernet header and the fixed part of XIP's.
const bit<32> XIP_NODES_OFFSET = 22;
const bit<32> XIP_NODE_BYTES = 28;
const bit<8> XIP_ENTRY = 0x7E;
// The entry marker of xia-core 1.
const bit<8> XIP_OLD_ENTRY = 0xFF;
const bit<8> XIP_EMPTY_EDGE = 0x7F;
// Members take a packet with this hop limit for the exchange's own.
const bit<8> XIP_ROUTER_HOP_LIMIT = 255;
const bit<8> XIP_CACHEABLE_REQUEST = 253;
const bit<8> XIP_FIRST_SEGMENT = 254;

// Hardware type Ethernet, protocol XIP, and their address lengths.
const bit<48> XARP_XIP_OVER_ETHERNET = 0x0001C0DE0618;

// A type of 32 bits and an id of 160.
typedef bit<192> xid_t;

const bit<32> XID_TYPE_HID = 0x11;
// xia-core floods a packet to a FID. Its first version floods to one HID instead.
const bit<32> XID_TYPE_FID = 0x30;
const xid_t XID_OLD_BROADCAST = 0x00000011FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF;

header xip_t {
    bit<8> version;
    bit<8> next_header;
    bit<16> payload_length;
    bit<8> hop_limit;
    bit<8> destination_nodes;
    bit<8> source_nodes;
    bit<8> last_node;
}

header xip_node_t {
    xid_t xid;
    // Four edges of one byte, the highest priority first.
    bit<32> edges;
}

header xarp_t {
    bit<48> format;
    bit<16> operation;
    mac_t sender_mac;
    xid_t sender_xid;
    mac_t target_mac;
    xid_t target_xid;
}

struct xia_headers_t {
    xarp_t xarp;
    xip_t xip;
    // The destination address. The source address is only payload to a router.
    xip_node_t[XIP_MAX_NODES] nodes;
}

parser XiaParser(packet_in packet, inout xia_headers_t hdr, in bit<16> ethertype) {
    bit<8> nodes_left;

    state start {
        transition select(ethertype) {
            ETHERTYPE_XARP: parse_xarp;
            default: parse_xip;
        }
    }

    state parse_xarp {
        packet.extract(hdr.xarp);
        transition accept;
    }

    state parse_xip {
        packet.extract(hdr.xip);
        nodes_left = hdr.xip.destination_nodes;
        transition select(nodes_left) {
            1 .. XIP_MAX_NODES: parse_node;
            default: accept;
        }
    }

    state parse_node {
        packet.extract(hdr.nodes.next);
        nodes_left = nodes_left - 1;
        transition select(nodes_left) {
            0: accept;
            default: parse_node;
        }
    }
}
