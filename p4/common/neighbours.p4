// ARP (RFC 826) and neighbour discovery (RFC 4861), answered in the switch so that they need
// neither flooding nor a controller.

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<16> ETHERTYPE_ARP = 0x0806;
const bit<16> ETHERTYPE_IPV6 = 0x86DD;

// Hardware type Ethernet, protocol IPv4, and their address lengths.
const bit<48> ARP_IPV4_OVER_ETHERNET = 0x000108000604;
const bit<16> ARP_REQUEST = 1;
const bit<16> ARP_REPLY = 2;
const bit<8> PROTOCOL_ICMPV6 = 58;
const bit<8> NEIGHBOUR_SOLICITATION = 135;
const bit<8> NEIGHBOUR_ADVERTISEMENT = 136;
const bit<8> ADVERTISEMENT_SOLICITED = 0x40;
const bit<8> ADVERTISEMENT_OVERRIDE = 0x20;
// Option type 2, one unit of eight bytes long.
const bit<16> OPTION_TARGET_MAC = 0x0201;
const bit<16> ADVERTISEMENT_PAYLOAD_BYTES = 32;
const bit<32> ADVERTISEMENT_FRAME_BYTES = 86;
const bit<128> IPV6_ALL_NODES = 0xFF020000000000000000000000000001;
const mac_t MAC_ALL_NODES = 0x333300000001;
const bit<96> IPV4_MAPPED_PREFIX = 0xFFFF;

#define MAX_NEIGHBOURS 1048576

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
    discovery_t discovery;
    // Valid only in an advertisement that the switch has made.
    target_mac_option_t option;
}

parser NeighbourParser(packet_in packet, inout neighbour_headers_t hdr, in bit<16> ethertype) {
    state start {
        transition select(ethertype) {
            ETHERTYPE_ARP: parse_arp;
            default: peek_next_header;
        }
    }

    state parse_arp {
        packet.extract(hdr.arp);
        transition accept;
    }

    // IPv6 other than ICMP is only payload to the exchange.
    state peek_next_header {
        transition select(packet.lookahead<bit<56>>()[7:0]) {
            PROTOCOL_ICMPV6: parse_ipv6;
            default: accept;
        }
    }

    state parse_ipv6 {
        packet.extract(hdr.ipv6);
        transition select(packet.lookahead<bit<8>>()) {
            NEIGHBOUR_SOLICITATION: parse_discovery;
            NEIGHBOUR_ADVERTISEMENT: parse_discovery;
            default: accept;
        }
    }

    state parse_discovery {
        packet.extract(hdr.discovery);
        transition accept;
    }
}

// Answers broadcast and multicast requests, and drops spoofed claims to an address. `handled` is
// false for a frame that the caller should forward, such as valid unicast ARP and discovery.
// Addresses are unique within one `domain`.
control Neighbours(inout ethernet_t ethernet, inout neighbour_headers_t hdr, inout frame_t frame,
                   in standard_metadata_t standard, in bit<16> domain, out bool handled) {
    bit<128> address = 0;
    mac_t owner = 0;

    action owned_by(mac_t mac) {
        owner = mac;
    }

    // Who has each address. An IPv4 address is written as ::ffff:a.b.c.d.
    table addresses {
        key = {
            domain: exact @name("domain");
            address: exact @name("address");
        }
        actions = {
            owned_by;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_NEIGHBOURS;
    }

    action answer_arp() {
        bit<32> asked = hdr.arp.target_address;
        hdr.arp.operation = ARP_REPLY;
        hdr.arp.target_mac = hdr.arp.sender_mac;
        hdr.arp.target_address = hdr.arp.sender_address;
        hdr.arp.sender_mac = owner;
        hdr.arp.sender_address = asked;
    }

    action advertise() {
        hdr.ipv6.destination = hdr.ipv6.source;
        hdr.ipv6.source = hdr.discovery.target;
        hdr.ipv6.payload_length = ADVERTISEMENT_PAYLOAD_BYTES;
        hdr.discovery.kind = NEIGHBOUR_ADVERTISEMENT;
        hdr.discovery.flags = ADVERTISEMENT_SOLICITED | ADVERTISEMENT_OVERRIDE;
        hdr.discovery.reserved = 0;
        hdr.option.setValid();
        hdr.option.kind_and_length = OPTION_TARGET_MAC;
        hdr.option.mac = owner;
        // Cuts off the solicitation's own options.
        truncate(ADVERTISEMENT_FRAME_BYTES);
    }

    apply {
        handled = false;
        if (standard.parser_error != error.NoError ||
            (hdr.arp.isValid() && hdr.arp.format != ARP_IPV4_OVER_ETHERNET) ||
            (hdr.discovery.isValid() && (hdr.ipv6.hop_limit != 255 || hdr.discovery.code != 0))) {
            drop_frame(frame, DropReason_t.MALFORMED_NEIGHBOUR_MESSAGE);
            handled = true;
        } else if (hdr.arp.isValid() || hdr.discovery.isValid()) {
            bool to_everyone = ethernet.destination[40:40] == 1;
            bool asks;
            if (hdr.arp.isValid()) {
                asks = to_everyone && hdr.arp.operation == ARP_REQUEST;
                bit<32> ipv4 = asks ? hdr.arp.target_address : hdr.arp.sender_address;
                address = IPV4_MAPPED_PREFIX ++ ipv4;
            } else {
                asks = to_everyone && hdr.discovery.kind == NEIGHBOUR_SOLICITATION;
                address = hdr.discovery.target;
                // A unicast solicitation updates its receiver's cache for the source address.
                if (!asks && hdr.discovery.kind == NEIGHBOUR_SOLICITATION) {
                    address = hdr.ipv6.source;
                }
            }
            bool known = addresses.apply().hit;
            if (!asks) {
                if (known && owner != ethernet.source) {
                    drop_frame(frame, DropReason_t.FORGED_NEIGHBOUR);
                    handled = true;
                }
            } else {
                handled = true;
                if (!known) {
                    drop_frame(frame, DropReason_t.UNKNOWN_NEIGHBOUR);
                } else if (owner == ethernet.source) {
                    drop_frame(frame, DropReason_t.OWN_ADDRESS);
                } else {
                    ethernet.destination = ethernet.source;
                    ethernet.source = owner;
                    answer_frame(frame);
                    if (hdr.arp.isValid()) {
                        answer_arp();
                    } else {
                        advertise();
                        // A host that is testing for duplicates has no address to answer to yet.
                        if (hdr.ipv6.destination == 0) {
                            ethernet.destination = MAC_ALL_NODES;
                            hdr.ipv6.destination = IPV6_ALL_NODES;
                            hdr.discovery.flags = ADVERTISEMENT_OVERRIDE;
                        }
                    }
                }
            }
        }
    }
}

// A macro, because BMv2 allows nothing but direct checksum calls in the checksum control.
#define UPDATE_ADVERTISEMENT_CHECKSUM(headers) \
    update_checksum(headers.option.isValid(), \
        { headers.ipv6.source, headers.ipv6.destination, headers.ipv6.payload_length, 8w0, \
          headers.ipv6.next_header, headers.discovery.kind, headers.discovery.code, \
          headers.discovery.flags, headers.discovery.reserved, headers.discovery.target, \
          headers.option.kind_and_length, headers.option.mac }, \
        headers.discovery.checksum, HashAlgorithm.csum16)
