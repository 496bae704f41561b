// The FIXP pipeline. This file only names the stages and orders them: see docs/design/pipeline.md.
#include <core.p4>
#include <v1model.p4>

#include "common/architectures.p4"
#include "common/drop_reasons.p4"
#include "common/types.p4"
#include "common/headers.p4"
#include "common/neighbours.p4"
#include "common/flows.p4"
#include "common/detours.p4"
#include "common/admission.p4"
#include "common/link_scope.p4"
#include "common/forwarding.p4"
#include "common/delivery.p4"

#include "ip/ip.p4"
#include "xia/xia.p4"
#include "ndn/ndn.p4"
#include "etarch/etarch.p4"
#include "hypercube/hypercube.p4"
#include "guest/guest.p4"
// Architectures: modules

struct headers_t {
    packet_out_t packet_out;
    packet_in_t packet_in;
    ethernet_t ethernet;
    fabric_t fabric;
    neighbour_headers_t neighbour;
    xia_headers_t xia;
    ndn_headers_t ndn;
    // Architectures: headers
}

struct metadata_t {
    frame_t frame;
    upper_layer_t upper;
    walk_t ndn;
    guest_key_t guest;
    // Architectures: metadata
}

parser FixpParser(packet_in packet, out headers_t hdr, inout metadata_t meta,
                  inout standard_metadata_t standard) {
    FlowParser() flow;
    NeighbourParser() neighbour;
    XiaParser() xia;
    NdnParser() ndn;
    GuestParser() guest;
    // Architectures: parsers

    state start {
        transition select(standard.ingress_port) {
            CPU_PORT: parse_packet_out;
            default: parse_ethernet;
        }
    }

    // A controller's frame leaves as it is, so nothing past its Ethernet header matters.
    state parse_packet_out {
        packet.extract(hdr.packet_out);
        packet.extract(hdr.ethernet);
        transition accept;
    }

    state parse_ethernet {
        packet.extract(hdr.ethernet);
        meta.frame.ethertype = hdr.ethernet.ethertype;
        transition select(hdr.ethernet.ethertype) {
            ETHERTYPE_FABRIC: parse_fabric;
            default: parse_flow;
        }
    }

    state parse_flow {
        flow.apply(packet, meta.frame.ethertype, standard.packet_length, meta.frame.flow);
        transition parse_payload;
    }

    // A labelled frame has been routed already. Only its label is read from here on.
    state parse_fabric {
        packet.extract(hdr.fabric);
        meta.frame.ethertype = hdr.fabric.ethertype;
        transition select(hdr.fabric.label) {
            NO_LABEL: parse_payload;
            default: accept;
        }
    }

    state parse_payload {
        transition select(meta.frame.ethertype) {
            ETHERTYPE_IPV4: parse_neighbour;
            ETHERTYPE_ARP: parse_neighbour;
            ETHERTYPE_IPV6: parse_neighbour;
            ETHERTYPE_XIP: parse_xia;
            ETHERTYPE_XARP: parse_xia;
            ETHERTYPE_P4NF: parse_ndn;
            // Architectures: ethertypes
            default: parse_guest;
        }
    }

    state parse_neighbour {
        neighbour.apply(packet, hdr.neighbour, meta.upper, meta.frame.ethertype);
        transition accept;
    }

    state parse_xia {
        xia.apply(packet, hdr.xia, meta.frame.ethertype);
        transition accept;
    }

    state parse_ndn {
        ndn.apply(packet, hdr.ndn);
        transition accept;
    }

    state parse_guest {
        guest.apply(packet, standard.packet_length, meta.guest);
        transition accept;
    }
    // Architectures: states
}

control FixpVerifyChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {
        ADAP_CHECKSUM(verify_checksum_with_payload, hdr.fabric, hdr.ndn);
    }
}

control FixpIngress(inout headers_t hdr, inout metadata_t meta,
                    inout standard_metadata_t standard) {
    Admission() admission;
    LinkScope() link_scope;
    Forwarding() forwarding;
    Detour() detour;
    IpIngress() ip;
    XiaIngress() xia;
    NdnIngress() ndn;
    EtarchIngress() etarch;
    HypercubeIngress() hypercube;
    GuestIngress() guest;
    // Architectures: ingress controls

    apply {
        admission.apply(hdr.packet_out, hdr.ethernet, hdr.fabric, meta.frame, standard);
        if (hdr.fabric.isValid() && meta.frame.step != Step_t.DROP) {
            detour.apply(hdr.fabric, meta.frame, standard);
        }
        if (meta.frame.step == Step_t.ROUTE) {
            // Closed by default: a frame is dropped unless its architecture picks another step.
            meta.frame.step = Step_t.DROP;
            meta.frame.drop_reason = DropReason_t.NO_ROUTE;
            if (meta.frame.architecture == Architecture_t.IP) {
                ip.apply(hdr.ethernet, hdr.neighbour, meta.upper, meta.frame, standard);
            } else if (meta.frame.architecture == Architecture_t.XIA) {
                xia.apply(hdr.ethernet, hdr.xia, meta.frame, standard);
            } else if (meta.frame.architecture == Architecture_t.NDN) {
                ndn.apply(hdr.ethernet, hdr.ndn, meta.ndn, meta.frame, standard);
            } else if (meta.frame.architecture == Architecture_t.ETARCH) {
                etarch.apply(hdr.ethernet, meta.frame);
            } else if (meta.frame.architecture == Architecture_t.HYPERCUBE) {
                hypercube.apply(hdr.ethernet, hdr.fabric, hdr.neighbour, meta.upper, meta.frame,
                                standard);
            } else if (meta.frame.architecture == Architecture_t.GUEST) {
                guest.apply(hdr.ethernet, meta.guest, meta.frame);
            }
            // Architectures: ingress
            if (meta.frame.step == Step_t.FLOOD) {
                link_scope.apply(meta.frame);
            }
        }
        forwarding.apply(hdr.packet_in, hdr.ethernet, meta.frame, standard);
    }
}

control FixpEgress(inout headers_t hdr, inout metadata_t meta,
                   inout standard_metadata_t standard) {
    Delivery() delivery;
    IpEgress() ip;
    XiaEgress() xia;
    NdnEgress() ndn;
    // Architectures: egress controls

    apply {
        if (meta.frame.architecture == Architecture_t.IP) {
            ip.apply(hdr.packet_in, meta.frame, standard);
        } else if (meta.frame.architecture == Architecture_t.XIA) {
            xia.apply(hdr.packet_in, meta.frame, standard);
        } else if (meta.frame.architecture == Architecture_t.NDN) {
            ndn.apply(hdr.ndn, meta.frame, standard);
        }
        // Architectures: egress
        if (standard.egress_port == RECIRCULATION_PORT) {
            recirculate_preserving_field_list(KEPT_ACROSS_PASSES);
        } else if (standard.egress_port != CPU_PORT) {
            delivery.apply(hdr.ethernet, hdr.fabric, meta.frame, standard);
        }
    }
}

control FixpComputeChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {
        UPDATE_ADVERTISEMENT_CHECKSUM(hdr.neighbour);
        ADAP_CHECKSUM(update_checksum_with_payload, hdr.fabric, hdr.ndn);
        // Architectures: checksums
    }
}

control FixpDeparser(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.fabric);
        packet.emit(hdr.neighbour);
        packet.emit(hdr.xia);
        packet.emit(hdr.ndn);
        // Architectures: deparser
    }
}

V1Switch(FixpParser(), FixpVerifyChecksum(), FixpIngress(), FixpEgress(), FixpComputeChecksum(),
         FixpDeparser()) main;
