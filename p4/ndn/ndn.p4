// FANTNet: member -> NPC -> CoFIB -> core -> NPC -> member. See docs/architectures/ndn.md.
#include "adap_headers.p4"
#include "p4nf.p4"
#include "cofib.p4"
#include "placement.p4"
#include "dfib.p4"
#include "shapes.p4"
#include "crossing.p4"
#include "adap.p4"
#include "bilateral.p4"

control NdnIngress(inout ethernet_t ethernet, inout ndn_headers_t hdr, inout walk_t walk,
                   inout frame_t frame, in standard_metadata_t standard) {
    Shapes() shapes;
    Dfib() dfib;
    NdnCore() core;
    Adap() adap;
    Bilateral() bilateral;

    action wrap_for_npc() {
        hdr.p4nf.setValid();
        hdr.p4nf.kind = P4nfKind_t.FRAME;
        hdr.p4nf.matched = 0;
        hdr.p4nf.edges = 0;
        hdr.p4nf.to = 0;
        hdr.p4nf.from = (bit<16>)frame.ingress_port;
        hdr.p4nf.member = frame.source_member;
        hdr.p4nf.token = 0;
        frame.ethertype = ETHERTYPE_P4NF;
    }

    action to_member() {
        forward_frame(frame, (next_t)hdr.p4nf.to);
        frame.ethertype = ETHERTYPE_NDN;
        hdr.p4nf.setInvalid();
    }

    apply {
        bool crosses_core = false;
        if (ethernet.ethertype == ETHERTYPE_FABRIC) {
            drop_frame(frame, DropReason_t.NDN_UNLABELLED_FRAME);
        } else if (frame.ingress_port != NPC_PORT) {
            bool for_npc;
            bilateral.apply(ethernet, frame, for_npc);
            if (for_npc) {
                wrap_for_npc();
            }
        } else if (hdr.name.isValid()) {
            if (frame.passes == 0) {
                shapes.apply(hdr.name, walk);
            }
            if (walk.position < walk.most) {
                dfib.apply(hdr.name, walk);
            }
            if (walk.position < walk.most) {
                recirculate_frame(frame);
            } else {
                frame.flow = hdr.name.key0;
                hdr.name.setInvalid();
                crosses_core = true;
            }
        } else if (!hdr.p4nf.isValid()) {
            drop_frame(frame, DropReason_t.NDN_MALFORMED_P4NF);
        } else if (hdr.p4nf.kind == P4nfKind_t.FRAME && hdr.p4nf.to < (bit<16>)NPC_PORT) {
            to_member();
        } else if ((bit<8>)hdr.p4nf.kind >= (bit<8>)P4nfKind_t.INTEREST &&
                   (bit<8>)hdr.p4nf.kind <= (bit<8>)P4nfKind_t.REFUSAL) {
            crosses_core = true;
        } else {
            drop_frame(frame, DropReason_t.NDN_MALFORMED_P4NF);
        }
        adap_destination_t destination = 0;
        if (crosses_core) {
            frame.flow = frame.flow + (bit<32>)hdr.p4nf.member;
            destination = hdr.p4nf.kind == P4nfKind_t.LOOKUP ? 9w0x100 ++ walk.output
                                                             : 1w0 ++ hdr.p4nf.to;
            core.apply(hdr.p4nf, walk, frame);
        }
        if (hdr.adap.isValid() && frame.step != Step_t.RECIRCULATE) {
            adap.apply(hdr, destination, ethernet.ethertype == ETHERTYPE_FABRIC, frame, standard);
        }
    }
}

control NdnEgress(inout ndn_headers_t hdr, inout frame_t frame, in standard_metadata_t standard) {
    apply {
        if (standard.egress_port == RECIRCULATION_PORT && hdr.p4nf.kind == P4nfKind_t.FRAME) {
            // The bilateral peers' copy of a multicast frame.
            hdr.p4nf.setInvalid();
        } else if (standard.egress_port == NPC_PORT) {
            // An edge set may hold the edge that asked. Delivery would leave that copy out.
            frame.step = Step_t.ANSWER;
            if (hdr.adap.isValid()) {
                strip_adap(hdr);
            }
        }
    }
}
