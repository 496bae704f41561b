// Has one of each thing that the P4Runtime server offers.
#include <core.p4>
#include <v1model.p4>

const bit<9> CPU_PORT = 510;

@controller_header("packet_in")
header packet_in_t {
    bit<9> ingress_port;
    bit<7> padding;
}

@controller_header("packet_out")
header packet_out_t {
    bit<9> egress_port;
    bit<7> padding;
}

header data_t {
    bit<32> first;
    bit<12> second;
    bit<12> third;
    bit<8> fourth;
    bit<72> wide;
}

struct headers_t {
    packet_out_t packet_out;
    packet_in_t packet_in;
    data_t data;
}

struct metadata_t {
    bit<2> colour;
}

parser FeaturesParser(packet_in packet, out headers_t hdr, inout metadata_t meta,
              inout standard_metadata_t standard) {
    state start {
        transition select(standard.ingress_port) {
            CPU_PORT: parse_packet_out;
            default: parse_data;
        }
    }

    state parse_packet_out {
        packet.extract(hdr.packet_out);
        transition parse_data;
    }

    state parse_data {
        packet.extract(hdr.data);
        transition accept;
    }
}

control FeaturesIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    counter(8, CounterType.packets_and_bytes) frames;
    meter(4, MeterType.packets) rates;
    register<bit<12>>(4) memory;
    direct_counter(CounterType.packets_and_bytes) hits;
    direct_meter<bit<2>>(MeterType.packets) limits;

    action forward(bit<9> port) {
        standard.egress_spec = port;
    }

    action flood(bit<9> port, bit<16> group) {
        standard.egress_spec = port;
        standard.mcast_grp = group;
    }

    action rewrite(bit<72> wide) {
        hdr.data.wide = wide;
    }

    action discard() {
        mark_to_drop(standard);
    }

    action limit() {
        limits.read(meta.colour);
    }

    table hosts {
        key = { hdr.data.first: exact @name("address"); }
        actions = { forward; flood; @tableonly rewrite; @defaultonly discard; }
        default_action = discard();
        size = 16777216;
    }

    table routes {
        key = { hdr.data.second: lpm @name("prefix"); }
        actions = { forward; NoAction; }
        const default_action = NoAction();
        size = 4;
    }

    table rules {
        key = {
            hdr.data.wide: ternary @name("wide");
            hdr.data.first: lpm @name("prefix");
            hdr.data.third: range @name("span");
            hdr.data.fourth: optional @name("maybe");
        }
        actions = { forward; flood; rewrite; NoAction; }
        size = 4096;
    }

    table measured {
        key = { hdr.data.fourth: exact @name("kind"); }
        actions = { limit; }
        counters = hits;
        meters = limits;
    }

    table fixed {
        key = { hdr.data.fourth: exact @name("kind"); }
        actions = { forward; }
        const entries = { 255: forward(7); }
    }

    apply {
        if (hdr.packet_out.isValid()) {
            standard.egress_spec = hdr.packet_out.egress_port;
            hdr.packet_out.setInvalid();
        } else {
            frames.count((bit<32>)standard.ingress_port);
            rates.execute_meter((bit<32>)standard.ingress_port & 3, meta.colour);
            memory.write(0, hdr.data.third);
            hosts.apply();
            routes.apply();
            rules.apply();
            measured.apply();
            fixed.apply();
        }
        if (standard.egress_spec == CPU_PORT) {
            hdr.packet_in.setValid();
            hdr.packet_in.ingress_port = standard.ingress_port;
            hdr.packet_in.padding = 0;
        }
    }
}

control FeaturesEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t standard) {
    apply {}
}

control NoChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {}
}

control FeaturesDeparser(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.data);
    }
}

V1Switch(FeaturesParser(), NoChecksum(), FeaturesIngress(), FeaturesEgress(), NoChecksum(),
         FeaturesDeparser()) main;
