// The headers of ARP (RFC 826) and neighbour discovery (RFC 4861), and the way to them.

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<16> ETHERTYPE_ARP = 0x0806;
const bit<16> ETHERTYPE_IPV6 = 0x86DD;

// Hardware type Ethernet, protocol IPv4, and their address lengths.
const bit<48> ARP_IPV4_OVER_ETHERNET = 0x000108000604;
const bit<16> ARP_REQUEST = 1;
const bit<16> ARP_REPLY = 2;

const bit<8> PROTOCOL_ICMP = 1;
const bit<8> ICMP_REDIRECT = 5;
const bit<8> ICMP_ROUTER_ADVERTISEMENT = 9;

const bit<8> PROTOCOL_FRAGMENT = 44;
const bit<8> PROTOCOL_AUTHENTICATION = 51;
const bit<8> PROTOCOL_ICMPV6 = 58;
const bit<8> ROUTER_SOLICITATION = 133;
const bit<8> NEIGHBOUR_SOLICITATION = 135;
const bit<8> NEIGHBOUR_ADVERTISEMENT = 136;
const bit<8> REDIRECT = 137;
// A host takes a discovery message with no other, since that shows that no router has passed it on.
const bit<8> DISCOVERY_HOP_LIMIT = 255;

// Units of eight bytes.
#define MAX_EXTENSION_UNITS 16

// The cases of a `select` for the extension headers that have RFC 6564's layout: hop-by-hop,
// routing, destination options, mobility, HIP, Shim6 and the two for experiments.
#define UNIFORM_EXTENSIONS(target) \
    0: target; 43: target; 60: target; 135: target; 139: target; 140: target; 253: target; \
    254: target;
#define EXTENSIONS(target) \
    UNIFORM_EXTENSIONS(target) PROTOCOL_FRAGMENT: target; PROTOCOL_AUTHENTICATION: target;

header arp_t {
    bit<48> format;
    bit<16> operation;
    mac_t sender_mac;
    bit<32> sender_address;
    mac_t target_mac;
    bit<32> target_address;
}

header ipv6_t {
    bit<32> version_class_and_flow;
    bit<16> payload_length;
    bit<8> next_header;
    bit<8> hop_limit;
    bit<128> source;
    bit<128> destination;
}

// Eight bytes of an extension header. The names fit its first eight.
header extension_unit_t {
    bit<8> next_header;
    bit<8> length;
    bit<48> rest;
}

header discovery_t {
    bit<8> kind;
    bit<8> code;
    bit<16> checksum;
    bit<8> flags;
    bit<24> reserved;
    bit<128> target;
}

header target_mac_option_t {
    bit<16> kind_and_length;
    mac_t mac;
}

struct neighbour_headers_t {
    arp_t arp;
    ipv6_t ipv6;
    extension_unit_t[MAX_EXTENSION_UNITS] extensions;
    discovery_t discovery;
    // Valid only in an advertisement that the switch has made.
    target_mac_option_t option;
}

// What the parser finds beyond the headers that it extracts.
struct upper_layer_t {
    // The type of an ICMP or ICMPv6 message, and 0 for any other packet.
    bit<8> icmp_type;
    // The packet has extension headers.
    bool is_chained;
    // The parser has seen what they lead to, `chain_bytes` into the IPv6 payload.
    bool is_known;
    bit<16> chain_bytes;
}

// Reads the byte after an IPv4 header of `bits` less 8.
#define PEEK_ICMP_TYPE(name, bits) \
    state name { \
        bit<bits> peeked = packet.lookahead<bit<bits>>(); \
        upper.icmp_type = peeked[7:0]; \
        transition accept; \
    }

parser NeighbourParser(packet_in packet, inout neighbour_headers_t hdr, inout upper_layer_t upper,
                       in bit<16> ethertype) {
    bit<8> next_header;
    bit<8> units_left;

    state start {
        transition select(ethertype) {
            ETHERTYPE_IPV4: peek_protocol;
            ETHERTYPE_ARP: parse_arp;
            default: peek_next_header;
        }
    }

    state parse_arp {
        packet.extract(hdr.arp);
        transition accept;
    }

    state peek_protocol {
        transition select(packet.lookahead<bit<80>>()[7:0]) {
            PROTOCOL_ICMP: peek_ipv4_length;
            default: accept;
        }
    }

    // By the header's length, in a packet whose fragment offset is 0.
    state peek_ipv4_length {
        bit<64> leading = packet.lookahead<bit<64>>();
        transition select(leading[59:56], leading[12:0]) {
            (5, 0): peek_icmp_5;
            (6, 0): peek_icmp_6;
            (7, 0): peek_icmp_7;
            (8, 0): peek_icmp_8;
            (9, 0): peek_icmp_9;
            (10, 0): peek_icmp_10;
            (11, 0): peek_icmp_11;
            (12, 0): peek_icmp_12;
            (13, 0): peek_icmp_13;
            (14, 0): peek_icmp_14;
            (15, 0): peek_icmp_15;
            default: accept;
        }
    }

    PEEK_ICMP_TYPE(peek_icmp_5, 168)
    PEEK_ICMP_TYPE(peek_icmp_6, 200)
    PEEK_ICMP_TYPE(peek_icmp_7, 232)
    PEEK_ICMP_TYPE(peek_icmp_8, 264)
    PEEK_ICMP_TYPE(peek_icmp_9, 296)
    PEEK_ICMP_TYPE(peek_icmp_10, 328)
    PEEK_ICMP_TYPE(peek_icmp_11, 360)
    PEEK_ICMP_TYPE(peek_icmp_12, 392)
    PEEK_ICMP_TYPE(peek_icmp_13, 424)
    PEEK_ICMP_TYPE(peek_icmp_14, 456)
    PEEK_ICMP_TYPE(peek_icmp_15, 488)

    // IPv6 that cannot be ICMP is only payload to the exchange.
    state peek_next_header {
        transition select(packet.lookahead<bit<56>>()[7:0]) {
            PROTOCOL_ICMPV6: parse_icmpv6;
            EXTENSIONS(parse_chain)
            default: accept;
        }
    }

    state parse_icmpv6 {
        packet.extract(hdr.ipv6);
        upper.icmp_type = packet.lookahead<bit<8>>();
        transition select(upper.icmp_type) {
            NEIGHBOUR_SOLICITATION: parse_discovery;
            NEIGHBOUR_ADVERTISEMENT: parse_discovery;
            default: accept;
        }
    }

    state parse_discovery {
        packet.extract(hdr.discovery);
        transition accept;
    }

    // The walk ends in a parser error if the frame or the stack ends first. `is_known` stays false.
    state parse_chain {
        packet.extract(hdr.ipv6);
        upper.is_chained = true;
        next_header = hdr.ipv6.next_header;
        transition select_header;
    }

    state select_header {
        transition select(next_header) {
            PROTOCOL_FRAGMENT: parse_fragment;
            PROTOCOL_AUTHENTICATION: parse_authentication;
            PROTOCOL_ICMPV6: peek_chained_icmpv6;
            default: parse_uniform;
        }
    }

    // Only the first fragment holds the headers, and its hop limit is the whole packet's.
    state parse_fragment {
        packet.extract(hdr.extensions.next);
        units_left = 0;
        transition select(hdr.extensions.last.rest[47:35]) {
            0: read_next_header;
            default: end_chain;
        }
    }

    // Its length counts units of four bytes, and must come to a multiple of eight (RFC 4302).
    state parse_authentication {
        packet.extract(hdr.extensions.next);
        units_left = hdr.extensions.last.length >> 1;
        transition select(hdr.extensions.last.length[0:0]) {
            0: read_next_header;
            default: accept;
        }
    }

    state parse_uniform {
        packet.extract(hdr.extensions.next);
        units_left = hdr.extensions.last.length;
        transition read_next_header;
    }

    // The last header before TCP, UDP and their like is not crossed, so it may have any length.
    state read_next_header {
        next_header = hdr.extensions.last.next_header;
        transition select(next_header) {
            PROTOCOL_ICMPV6: cross_header;
            EXTENSIONS(cross_header)
            default: end_chain;
        }
    }

    state cross_header {
        upper.chain_bytes = upper.chain_bytes + 8;
        transition select(units_left) {
            0: select_header;
            default: parse_unit;
        }
    }

    state parse_unit {
        packet.extract(hdr.extensions.next);
        units_left = units_left - 1;
        transition cross_header;
    }

    state peek_chained_icmpv6 {
        upper.icmp_type = packet.lookahead<bit<8>>();
        transition end_chain;
    }

    state end_chain {
        upper.is_known = true;
        transition accept;
    }
}
