// Tells flows apart, so that equal paths can share them while each stays in order.

const bit<8> FLOW_TCP = 6;
const bit<8> FLOW_UDP = 17;
// An odd number whose bits have no pattern: 2^32 divided by the golden ratio.
const bit<32> FLOW_MULTIPLIER = 0x9E3779B1;

// An IPv4 header without options, and the two ports that follow it.
header ipv4_flow_t {
    bit<8> version_and_length;
    bit<42> before_fragment;
    // More Fragments and the offset.
    bit<14> fragment;
    bit<8> time_to_live;
    bit<8> protocol;
    bit<16> checksum;
    bit<32> source;
    bit<32> destination;
    bit<32> ports;
}

header ipv6_flow_t {
    bit<48> before_next_header;
    bit<8> next_header;
    bit<8> hop_limit;
    bit<128> source;
    bit<128> destination;
    bit<32> ports;
}

#define FLOW_ADD(sum, word) ((sum) * FLOW_MULTIPLIER + (word))
#define FLOW_FOLD(address) \
    FLOW_ADD(FLOW_ADD(FLOW_ADD(address[127:96], address[95:64]), address[63:32]), address[31:0])

// Sums an IP packet's addresses, and its ports if it is whole TCP or UDP. It only looks ahead, and
// never past the frame's end, so it changes nothing for the parsers that follow.
parser FlowParser(packet_in packet, in bit<16> ethertype, in bit<32> frame_bytes,
                  inout bit<32> flow) {
    bit<32> ports;

    state start {
        transition select(ethertype, frame_bytes) {
            (ETHERTYPE_IPV4, 0 .. 37): accept;
            (ETHERTYPE_IPV4, _): peek_ipv4;
            (ETHERTYPE_IPV6, 0 .. 57): accept;
            (ETHERTYPE_IPV6, _): peek_ipv6;
            default: accept;
        }
    }

    state peek_ipv4 {
        ipv4_flow_t ipv4 = packet.lookahead<ipv4_flow_t>();
        flow = FLOW_ADD(ipv4.source, ipv4.destination);
        ports = ipv4.ports;
        transition select(ipv4.version_and_length, ipv4.fragment, ipv4.protocol) {
            (0x45, 0, FLOW_TCP): add_ports;
            (0x45, 0, FLOW_UDP): add_ports;
            default: accept;
        }
    }

    state peek_ipv6 {
        ipv6_flow_t ipv6 = packet.lookahead<ipv6_flow_t>();
        flow = FLOW_FOLD(ipv6.source) ^ (FLOW_FOLD(ipv6.destination) * FLOW_MULTIPLIER);
        ports = ipv6.ports;
        transition select(ipv6.next_header) {
            FLOW_TCP: add_ports;
            FLOW_UDP: add_ports;
            default: accept;
        }
    }

    state add_ports {
        flow = FLOW_ADD(flow, ports);
        transition accept;
    }
}

bit<32> mix_flow(in bit<32> state_so_far, in bit<32> word) {
    bit<32> product = (state_so_far ^ word) * FLOW_MULTIPLIER;
    return product ^ (product >> 15);
}

// Which of `count` paths a frame takes, from 0. Plain arithmetic is the same on every target.
bit<32> path_of_flow(in ethernet_t ethernet, in frame_t frame, in bit<32> count) {
    bit<32> mixed = mix_flow(frame.ethertype ++ frame.source_port, frame.flow);
    mixed = mix_flow(mixed, ethernet.destination[31:0]);
    mixed = mix_flow(mixed, ethernet.source[31:0]);
    mixed = mix_flow(mixed, ethernet.destination[47:32] ++ ethernet.source[47:32]);
    mixed = mix_flow(mixed, 0);
    return ((mixed >> 16) * count) >> 16;
}
