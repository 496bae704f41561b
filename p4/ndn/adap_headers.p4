// The headers of NDN-ADAP, which come before P4NF. docs/architectures/ndn-adap.md describes them.

// The instructions that one switch can push.
#define STACK_DEPTH 8

// What follows the fixed header. No P4nfKind_t has these values, so the two share an ethertype.
enum bit<8> AdapType_t {
    NDN = 0xA0,
    SEGMENTS = 0xA1
}

header adap_t {
    AdapType_t next_type;
    bit<1> data;
    bit<1> cached;
    bit<6> flags;
    bit<16> checksum;
    // The content id: where the prefix leads, and the hashes of the prefix and the suffix.
    bit<32> route;
    bit<32> prefix_hash;
    bit<32> suffix_hash;
}

header instruction_t {
    bit<1> bottom;
    bit<1> multicast;
    bit<6> flags;
    // A port or a group.
    bit<16> target;
}

// A state for each place, since a loop would slow the parser for every frame.
#define PARSE_INSTRUCTION(index, following) \
    state parse_instruction##index { \
        packet.extract(hdr.stack[index]); \
        transition select(hdr.stack[index].bottom) { \
            0: following; \
            default: accept; \
        } \
    }

#define INSTRUCTION_FIELDS(place) place.bottom, place.multicast, place.flags, place.target

// Sums all from the fixed header to the end of the frame, on links only. A macro, because BMv2
// allows nothing but direct checksum calls in the checksum controls.
#define ADAP_CHECKSUM(operation, fabric, headers) \
    operation(headers.adap.isValid() && fabric.isValid(), \
        { headers.adap.next_type, headers.adap.data, headers.adap.cached, headers.adap.flags, \
          headers.adap.route, headers.adap.prefix_hash, headers.adap.suffix_hash, \
          INSTRUCTION_FIELDS(headers.stack[0]), INSTRUCTION_FIELDS(headers.stack[1]), \
          INSTRUCTION_FIELDS(headers.stack[2]), INSTRUCTION_FIELDS(headers.stack[3]), \
          INSTRUCTION_FIELDS(headers.stack[4]), INSTRUCTION_FIELDS(headers.stack[5]), \
          INSTRUCTION_FIELDS(headers.stack[6]), INSTRUCTION_FIELDS(headers.stack[7]), \
          headers.p4nf.kind, headers.p4nf.matched, headers.p4nf.edges, headers.p4nf.to, \
          headers.p4nf.from, headers.p4nf.member, headers.p4nf.token }, \
        headers.adap.checksum, HashAlgorithm.csum16)
