// P4NF, the packet format between an NPC and the switches. docs/architectures/ndn.md describes it.

const bit<16> ETHERTYPE_NDN = 0x8624;
// IEEE 802's second local experimental ethertype.
const bit<16> ETHERTYPE_P4NF = 0x88B6;
const port_t NPC_PORT = 480;

enum bit<8> P4nfKind_t {
    // A member's Ethernet frame, between its port and the NPC.
    FRAME = 1,
    // An Interest for the CoFIB, which turns it into INTEREST, NO_ROUTE or ASK_PLANE.
    LOOKUP = 2,
    // This and the next three go to the edge that `to` names.
    INTEREST = 3,
    DATA = 4,
    NACK = 5,
    REFUSAL = 6,
    NO_ROUTE = 7,
    ASK_PLANE = 8
}

header p4nf_t {
    P4nfKind_t kind;
    // The components of the prefix that matched.
    bit<8> matched;
    // How many edges the Interest goes to.
    bit<16> edges;
    // Edge ids, or in a FRAME port numbers.
    bit<16> to;
    bit<16> from;
    member_t member;
    bit<32> token;
}

// The leading components of a name. What a shorter name does not fill is 0.
header p4nf_name_t {
    // The name goes on past what fits.
    bit<1> cut;
    bit<3> reserved;
    bit<4> count;
    // The length of each component in five bits, the first highest. A longer one has 31.
    bit<40> shape;
    // A component itself up to four bytes, else its CRC-32.
    bit<32> key0;
    bit<32> key1;
    bit<32> key2;
    bit<32> key3;
    bit<32> key4;
    bit<32> key5;
    bit<32> key6;
    bit<32> key7;
}

struct ndn_headers_t {
    adap_t adap;
    instruction_t[STACK_DEPTH] stack;
    p4nf_t p4nf;
    p4nf_name_t name;
}

parser NdnParser(packet_in packet, inout ndn_headers_t hdr) {
    state start {
        transition select((AdapType_t)packet.lookahead<bit<8>>()) {
            AdapType_t.NDN: parse_adap;
            AdapType_t.SEGMENTS: parse_adap;
            default: parse_p4nf;
        }
    }

    state parse_adap {
        packet.extract(hdr.adap);
        transition select(hdr.adap.next_type) {
            AdapType_t.SEGMENTS: parse_instruction0;
            default: parse_p4nf;
        }
    }

    // A switch that passes the packet on by one port needs only its own instruction. A multicast may
    // have a copy for the NPC, from which the whole stack must be stripped.
    state parse_instruction0 {
        packet.extract(hdr.stack[0]);
        transition select(hdr.stack[0].bottom, hdr.stack[0].multicast) {
            (0, 1): parse_instruction1;
            default: accept;
        }
    }

    PARSE_INSTRUCTION(1, parse_instruction2)
    PARSE_INSTRUCTION(2, parse_instruction3)
    PARSE_INSTRUCTION(3, parse_instruction4)
    PARSE_INSTRUCTION(4, parse_instruction5)
    PARSE_INSTRUCTION(5, parse_instruction6)
    PARSE_INSTRUCTION(6, parse_instruction7)

    state parse_instruction7 {
        packet.extract(hdr.stack[7]);
        transition accept;
    }

    state parse_p4nf {
        packet.extract(hdr.p4nf);
        transition select(hdr.p4nf.kind) {
            P4nfKind_t.LOOKUP: parse_name;
            default: accept;
        }
    }

    state parse_name {
        packet.extract(hdr.name);
        transition accept;
    }
}
