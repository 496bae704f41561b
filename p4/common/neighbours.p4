// What the peering LAN and cubes share of ARP and neighbour discovery. The switch answers both
// itself, so that they need neither flooding nor a controller.
#include "neighbour_headers.p4"

const bit<8> ADVERTISEMENT_ROUTER = 0x80;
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

// False for nearly all of IPv4, which then costs the guard nothing.
#define NEEDS_NEIGHBOUR_GUARD(frame, upper) \
    (frame.ethertype != ETHERTYPE_IPV4 || upper.icmp_type != 0)

enum bit<3> NeighbourKind_t {
    // The frame tells a host's neighbour cache nothing.
    NONE = 0,
    // It has been dropped.
    REFUSED = 1,
    // A request, solicitation or answer for one host.
    UNICAST = 2,
    // It asks everyone who has `asked`.
    QUESTION = 3,
    // The same, from an IPv6 host that is about to take that address.
    DUPLICATE_TEST = 4,
    // It tells everyone where `claimed` is.
    ANNOUNCEMENT = 5
}

// An IPv4 address is written as ::ffff:a.b.c.d.
struct neighbour_message_t {
    NeighbourKind_t kind;
    // The address that the sender gives as its own.
    bit<128> claimed;
    bit<128> asked;
}

// Drops whatever could change a host's neighbour cache or routes unchecked, and reads the rest.
// The caller checks that `claimed` is the sender's.
control NeighbourGuard(in ethernet_t ethernet, in neighbour_headers_t hdr, in upper_layer_t upper,
                       in bool is_truncated, inout frame_t frame, out neighbour_message_t message) {
    apply {
        message = { NeighbourKind_t.NONE, 0, 0 };
        DropReason_t refusal = DropReason_t.NONE;
        bool to_everyone = ethernet.destination[40:40] == 1;
        bool is_discovery = upper.icmp_type >= ROUTER_SOLICITATION && upper.icmp_type <= REDIRECT;
        if (frame.ethertype == ETHERTYPE_IPV4) {
            if (upper.icmp_type == ICMP_REDIRECT || upper.icmp_type == ICMP_ROUTER_ADVERTISEMENT) {
                refusal = DropReason_t.ROUTER_DISCOVERY;
            }
        } else if (upper.is_chained) {
            // What lies past the payload's end is padding, and a later fragment would replace it.
            if (!upper.is_known || upper.chain_bytes >= hdr.ipv6.payload_length) {
                if (hdr.ipv6.hop_limit == DISCOVERY_HOP_LIMIT) {
                    refusal = DropReason_t.UNREADABLE_HEADER_CHAIN;
                }
            } else if (is_discovery) {
                refusal = DropReason_t.HIDDEN_NEIGHBOUR_MESSAGE;
            }
        } else if (is_truncated ||
                   (hdr.arp.isValid() && hdr.arp.format != ARP_IPV4_OVER_ETHERNET) ||
                   (hdr.discovery.isValid() &&
                    (hdr.ipv6.hop_limit != DISCOVERY_HOP_LIMIT || hdr.discovery.code != 0))) {
            refusal = DropReason_t.MALFORMED_NEIGHBOUR_MESSAGE;
        } else if (hdr.arp.isValid()) {
            message.claimed = IPV4_MAPPED_PREFIX ++ hdr.arp.sender_address;
            message.asked = IPV4_MAPPED_PREFIX ++ hdr.arp.target_address;
            if (hdr.arp.sender_mac != ethernet.source) {
                refusal = DropReason_t.FORGED_NEIGHBOUR;
            } else if (!to_everyone) {
                message.kind = NeighbourKind_t.UNICAST;
            } else if (hdr.arp.operation == ARP_REQUEST && message.claimed != message.asked) {
                message.kind = NeighbourKind_t.QUESTION;
            } else {
                message.kind = NeighbourKind_t.ANNOUNCEMENT;
            }
        } else if (hdr.discovery.isValid()) {
            message.claimed = hdr.discovery.target;
            message.asked = hdr.discovery.target;
            if (hdr.discovery.kind == NEIGHBOUR_ADVERTISEMENT) {
                message.kind = to_everyone ? NeighbourKind_t.ANNOUNCEMENT : NeighbourKind_t.UNICAST;
            } else if (to_everyone && hdr.ipv6.source == 0) {
                message.kind = NeighbourKind_t.DUPLICATE_TEST;
            } else {
                // A solicitation updates its receiver's cache for the source address.
                message.claimed = hdr.ipv6.source;
                message.kind = to_everyone ? NeighbourKind_t.QUESTION : NeighbourKind_t.UNICAST;
            }
        } else if (is_discovery && !(to_everyone && upper.icmp_type == ROUTER_SOLICITATION)) {
            // A router solicitation updates caches too. Hosts multicast theirs, which go nowhere.
            refusal = DropReason_t.ROUTER_DISCOVERY;
        }
        if (refusal != DropReason_t.NONE) {
            message.kind = NeighbourKind_t.REFUSED;
            drop_frame(frame, refusal);
        }
    }
}

// Turns a question into the answer that the host at `owner` would give.
control NeighbourAnswer(inout ethernet_t ethernet, inout neighbour_headers_t hdr,
                        inout frame_t frame, in mac_t owner, in bit<8> router_flag) {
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
        hdr.discovery.flags = router_flag | ADVERTISEMENT_SOLICITED | ADVERTISEMENT_OVERRIDE;
        hdr.discovery.reserved = 0;
        hdr.option.setValid();
        hdr.option.kind_and_length = OPTION_TARGET_MAC;
        hdr.option.mac = owner;
        // Cuts off the solicitation's own options.
        truncate(ADVERTISEMENT_FRAME_BYTES);
    }

    apply {
        if (owner == ethernet.source) {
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
                    hdr.discovery.flags = router_flag | ADVERTISEMENT_OVERRIDE;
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
