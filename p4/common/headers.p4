// IEEE 802's first local experimental ethertype.
const bit<16> ETHERTYPE_FABRIC = 0x88B5;

header ethernet_t {
    mac_t destination;
    mac_t source;
    bit<16> ethertype;
}

// Follows the Ethernet header on every link, and on no other port.
header fabric_t {
    // NO_LABEL asks the next switch to route the frame again.
    label_t label;
    bit<8> hop_limit;
    bit<16> source_port;
    member_t source_member;
    // The two halves of a detour_t fill bits that release 0.1.0 sends as 0.
    bit<3> detour_high;
    bit<5> architecture;
    bit<2> source_mode;
    bit<6> detour_low;
    bit<16> ethertype;
}

@controller_header("packet_in")
header packet_in_t {
    bit<16> ingress_port;
    bit<8> architecture;
    bit<8> reason;
}

@controller_header("packet_out")
header packet_out_t {
    bit<16> egress_port;
    bit<8> architecture;
}
