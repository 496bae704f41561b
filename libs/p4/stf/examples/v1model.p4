// Behaviour of v1model that only BMv2 defines. The first byte of a packet picks what to try.
#include <core.p4>
#include <v1model.p4>

enum bit<8> Try_t {
    HASHES = 1,
    VARBIT = 2,
    MULTICAST = 3,
    RECIRCULATE = 4,
    RESUBMIT = 5,
    INGRESS_CLONE = 6,
    EGRESS_CLONE = 7,
    LENGTH = 8,
    STACK = 9,
    CHECKSUM = 10,
    REGISTER = 11,
    TRUNCATE = 12,
    NO_TRANSITION = 13
}

header command_t { Try_t what; bit<8> argument; }
header text_t { varbit<96> bytes; }
header item_t { bit<8> value; }
header sum_t { bit<16> sum; }
header hashes_t { bit<32> crc32; bit<16> crc16; bit<16> csum16; bit<32> identity; bit<16> ranged; }
header report_t {
    bit<8> instance_type;
    bit<8> ingress_port;
    bit<8> length;
    bit<8> rid;
    bit<8> kept;
    bit<8> lost;
}

struct headers_t {
    command_t command;
    text_t text;
    item_t[3] items;
    sum_t sum;
    hashes_t hashes;
    report_t report;
}

struct metadata_t {
    @field_list(1)
    bit<8> kept;
    bit<8> lost;
}

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta,
             inout standard_metadata_t standard) {
    state start {
        packet.extract(hdr.command);
        transition select(hdr.command.what) {
            Try_t.VARBIT: text;
            Try_t.STACK: items;
            Try_t.CHECKSUM: sum;
            Try_t.NO_TRANSITION: unmatched;
            default: accept;
        }
    }

    state text {
        packet.extract(hdr.text, (bit<32>)hdr.command.argument);
        transition accept;
    }

    state items {
        packet.extract(hdr.items.next);
        transition select(hdr.items.last.value) {
            0x80 &&& 0x80: items;
            default: accept;
        }
    }

    state sum {
        packet.extract(hdr.sum);
        transition accept;
    }

    state unmatched {
        transition select(hdr.command.argument) {
            1: accept;
        }
    }
}

control Verify(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum_with_payload(hdr.sum.isValid(), { hdr.command.argument }, hdr.sum.sum,
                                     HashAlgorithm.csum16);
    }
}

control In(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    register<bit<72>>(2) totals;

    apply {
        Try_t what = hdr.command.what;
        bit<8> argument = hdr.command.argument;
        standard.egress_spec = 1;
        if (standard.parser_error == error.PacketTooShort) {
            standard.egress_spec = 2;
        } else if (standard.parser_error == error.StackOutOfBounds) {
            standard.egress_spec = 3;
        } else if (standard.parser_error != error.NoError || standard.checksum_error == 1) {
            standard.egress_spec = 4;
        } else if (standard.instance_type != 0) {
            hdr.report = { (bit<8>)standard.instance_type, (bit<8>)standard.ingress_port,
                           (bit<8>)standard.packet_length, 0, meta.kept, meta.lost };
        } else {
            meta.kept = 0xaa;
            meta.lost = 0xbb;
            if (what == Try_t.HASHES) {
                hdr.hashes.setValid();
                hash(hdr.hashes.crc32, HashAlgorithm.crc32, 32w0,
                     { 72w0x313233343536373839 }, 64w0x100000000);
                hash(hdr.hashes.crc16, HashAlgorithm.crc16, 16w0, { 72w0x313233343536373839 },
                     32w0x10000);
                hash(hdr.hashes.csum16, HashAlgorithm.csum16, 16w0, { argument, 32w0xffff0102 },
                     32w0x10000);
                hash(hdr.hashes.identity, HashAlgorithm.identity, 32w0, { 3w5, argument },
                     32w0xffffffff);
                hash(hdr.hashes.ranged, HashAlgorithm.crc32, 16w1000, { argument }, argument);
            } else if (what == Try_t.VARBIT) {
                hdr.hashes.setValid();
                hash(hdr.hashes.crc32, HashAlgorithm.crc32, 32w0, { hdr.text.bytes },
                     64w0x100000000);
            } else if (what == Try_t.MULTICAST) {
                standard.mcast_grp = (bit<16>)argument;
            } else if (what == Try_t.RESUBMIT) {
                hdr.command.argument = 0xff;
                resubmit_preserving_field_list(1);
            } else if (what == Try_t.INGRESS_CLONE) {
                hdr.command.argument = 0xff;
                clone_preserving_field_list(CloneType.I2E, 9, 1);
            } else if (what == Try_t.LENGTH) {
                hdr.items[0] = { 0x11 };
            } else if (what == Try_t.STACK) {
                hdr.items[argument].value = 0x55;
                hdr.items.push_front(1);
            } else if (what == Try_t.CHECKSUM) {
                hdr.command.argument = argument + 1;
            } else if (what == Try_t.REGISTER) {
                bit<72> total;
                totals.read(total, 1);
                totals.write(1, total + ((bit<72>)argument << 60));
                hdr.command.argument = total[71:64];
            } else if (what == Try_t.TRUNCATE) {
                truncate((bit<32>)argument);
            }
        }
    }
}

control Out(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    apply {
        Try_t what = hdr.command.what;
        if (standard.instance_type != 0 || what == Try_t.LENGTH) {
            hdr.report = { (bit<8>)standard.instance_type, (bit<8>)standard.ingress_port,
                           (bit<8>)standard.packet_length, (bit<8>)standard.egress_rid,
                           meta.kept, meta.lost };
            meta.lost = 0xcc;
        } else if (what == Try_t.RECIRCULATE && !hdr.report.isValid()) {
            hdr.items[0] = { 0x11 };
            recirculate_preserving_field_list(1);
        } else if (what == Try_t.EGRESS_CLONE) {
            hdr.command.argument = 0xff;
            clone_preserving_field_list(CloneType.E2E, 9, 1);
        }
    }
}

control Update(inout headers_t hdr, inout metadata_t meta) {
    apply {
        update_checksum_with_payload(hdr.sum.isValid(),
                                     { hdr.report.rid, hdr.command.argument }, hdr.sum.sum,
                                     HashAlgorithm.csum16);
    }
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr);
    }
}

V1Switch(Parse(), Verify(), In(), Out(), Update(), Deparse()) main;
