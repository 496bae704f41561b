#include "headers.p4"
#include "lookup.p4"
#include "pacer.p4"
#include "peers.p4"

enum bit<8> XiaPunt_t {
    // The intent is one of the exchange's own XIDs.
    LOCAL = 1,
    UNREACHABLE = 2,
    TIME_EXCEEDED = 3,
    NWP = 4,
    // A request for a chunk that the cache holds.
    CACHED = 5,
    // A copy of a chunk's first segment, which was forwarded too.
    FIRST_SEGMENT = 6
}

// Tries edge `place` of the current node, unless an earlier one was good. A macro, because a
// control instance cannot be passed as an argument.
#define XIA_TRY_EDGE(lookup, edge, place) \
    if (choice.outcome == XiaOutcome_t.NONE && edge != empty_edge) { \
        target = edge - first_index; \
        taken_mask = 32w0x80000000 >> (8 * place); \
        if (hdr.xip.isValid()) { \
            xid = hdr.nodes[target].xid; \
        } \
        lookup.apply(xid, frame.source_port, frame.source_mode, is_standard, is_cacheable, choice); \
        if (choice.outcome == XiaOutcome_t.NONE && may_flood && \
            (xid[191:160] == XID_TYPE_FID || xid == XID_OLD_BROADCAST)) { \
            choice.outcome = XiaOutcome_t.FLOOD; \
        } \
    }

#define XIA_IS_BAD_EDGE(edge) \
    (edge != empty_edge && (edge - first_index >= nodes || edge == own_index))

// A transit router: a packet leaves by the first edge of its current node that has a route which
// peering policy allows. To members' routers it is also a link: it floods their hellos, and what it
// cannot route goes to the peer whose MAC it bears.
control XiaIngress(inout ethernet_t ethernet, inout xia_headers_t hdr, inout frame_t frame,
                   in standard_metadata_t standard) {
    XiaLookup() first_edge;
    XiaLookup() second_edge;
    XiaLookup() third_edge;
    XiaLookup() fourth_edge;
    XiaPacer() pacer;
    XiaPeers() peers;

    bool is_standard = true;
    bit<8> first_index = 0;
    bit<8> empty_edge = XIP_EMPTY_EDGE;
    mac_t router_mac = 0;
    // A next with two ports: the CPU port and the recirculation port.
    next_t copying_next = 0;

    action standard_dialect(mac_t mac) {
        router_mac = mac;
    }

    action standard_dialect_with_cache(mac_t mac, next_t next) {
        router_mac = mac;
        copying_next = next;
    }

    // Silva's dissertation: nodes count from 1, edge 0 is empty, and there is no entry.
    action p4xia_dialect(mac_t mac) {
        router_mac = mac;
        is_standard = false;
        first_index = 1;
        empty_edge = 0;
    }

    // How each port's frames are read, and the exchange's MAC.
    table ports {
        key = {
            frame.source_port: exact @name("port");
        }
        actions = {
            standard_dialect;
            standard_dialect_with_cache;
            p4xia_dialect;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = 512;
    }

    action answer_xarp() {
        xid_t asked = hdr.xarp.target_xid;
        hdr.xarp.operation = ARP_REPLY;
        hdr.xarp.target_mac = hdr.xarp.sender_mac;
        hdr.xarp.target_xid = hdr.xarp.sender_xid;
        hdr.xarp.sender_mac = router_mac;
        hdr.xarp.sender_xid = asked;
        ethernet.destination = ethernet.source;
        ethernet.source = router_mac;
        answer_frame(frame);
    }

    apply {
        ports.apply();
        // The port with the destination MAC, or 0.
        next_t peer = 0;
        if (is_standard && ethernet.destination != router_mac && ethernet.destination[40:40] == 0) {
            peers.apply(ethernet.destination, peer);
        }

        // Stage 1: check the header, and find the edges to try. None are found in a bad frame.
        bool has_edges = false;
        bit<32> edges = 0;
        bit<8> nodes = 0;
        bit<8> current = 0;
        xid_t xid = 0;
        bool is_cacheable = false;
        if (frame.ethertype == ETHERTYPE_NWP) {
            punt_frame(frame, (bit<8>)XiaPunt_t.NWP);
        } else if (frame.ethertype == ETHERTYPE_XARP) {
            bool is_xarp = hdr.xarp.isValid() && hdr.xarp.format == XARP_XIP_OVER_ETHERNET;
            if (is_xarp && hdr.xarp.operation == ARP_REQUEST) {
                // The XID that is asked for is looked up as if it were a node's only edge.
                has_edges = true;
                edges = 0x007F7F7F;
                xid = hdr.xarp.target_xid;
            } else if (is_xarp && hdr.xarp.operation == ARP_REPLY && peer != 0) {
                forward_frame(frame, peer);
            } else {
                drop_frame(frame, DropReason_t.XARP_MALFORMED);
            }
        } else if (!hdr.xip.isValid()) {
            drop_frame(frame, DropReason_t.XIP_TRUNCATED);
        } else if (hdr.xip.version != XIP_VERSION || hdr.xip.destination_nodes == 0) {
            drop_frame(frame, DropReason_t.XIP_INCONSISTENT);
        } else if (hdr.xip.destination_nodes > XIP_MAX_NODES ||
                   hdr.xip.source_nodes > XIP_MAX_NODES) {
            drop_frame(frame, DropReason_t.XIP_TOO_MANY_NODES);
            if (peer != 0) {
                forward_frame(frame, peer);
            }
        } else if (standard.packet_length <
                   XIP_NODES_OFFSET + (bit<32>)hdr.xip.payload_length +
                   XIP_NODE_BYTES * (bit<32>)(hdr.xip.destination_nodes + hdr.xip.source_nodes)) {
            drop_frame(frame, DropReason_t.XIP_TRUNCATED);
        } else {
            nodes = hdr.xip.destination_nodes;
            current = hdr.xip.last_node - first_index;
            bit<8> own_index = empty_edge;
            if (!is_standard) {
                has_edges = current < nodes;
            } else if (current == XIP_ENTRY || current == XIP_OLD_ENTRY) {
                // The intent holds the entry's edges.
                current = nodes - 1;
                has_edges = true;
            } else {
                // An edge may lead to an earlier node. A cycle cannot recirculate for ever: it comes
                // back to an edge that is marked as taken, which is out of range.
                own_index = current;
                has_edges = current < nodes - 1;
            }
            if (has_edges) {
                edges = hdr.nodes[current].edges;
                is_cacheable = is_standard && hdr.xip.next_header == XIP_CACHEABLE_REQUEST;
                if (XIA_IS_BAD_EDGE(edges[31:24]) || XIA_IS_BAD_EDGE(edges[23:16]) ||
                    XIA_IS_BAD_EDGE(edges[15:8]) || XIA_IS_BAD_EDGE(edges[7:0]) ||
                    (is_standard &&
                     (edges[31:24] == XIP_EMPTY_EDGE ||
                      (edges[23:16] == XIP_EMPTY_EDGE && edges[15:8] != XIP_EMPTY_EDGE) ||
                      (edges[15:8] == XIP_EMPTY_EDGE && edges[7:0] != XIP_EMPTY_EDGE)))) {
                    has_edges = false;
                }
            }
            if (!has_edges) {
                drop_frame(frame, DropReason_t.XIP_INCONSISTENT);
            }
        }

        if (has_edges) {
            // Stage 2: the first good edge wins.
            xia_choice_t choice = { XiaOutcome_t.NONE, DropReason_t.XIA_NO_ROUTE, 0, 0 };
            bool may_flood = is_standard && peer == 0 && hdr.xip.isValid();
            bit<8> target = 0;
            bit<32> taken_mask = 0;
            XIA_TRY_EDGE(first_edge, edges[31:24], 0)
            if (choice.outcome == XiaOutcome_t.NONE) {
                XIA_TRY_EDGE(second_edge, edges[23:16], 1)
                XIA_TRY_EDGE(third_edge, edges[15:8], 2)
                XIA_TRY_EDGE(fourth_edge, edges[7:0], 3)
            }

            // Stage 3: act on it.
            if (choice.outcome == XiaOutcome_t.NONE && peer != 0) {
                forward_frame(frame, peer);
            } else if (hdr.xarp.isValid()) {
                if (choice.outcome != XiaOutcome_t.NONE) {
                    answer_xarp();
                } else if (xid[191:160] == XID_TYPE_HID && ethernet.destination[40:40] == 1) {
                    // A router that was heard in a hello answers for itself.
                    flood_frame(frame);
                } else {
                    drop_frame(frame, DropReason_t.XARP_UNKNOWN_XID);
                }
            } else if (choice.outcome == XiaOutcome_t.FLOOD) {
                flood_frame(frame);
            } else if (choice.outcome == XiaOutcome_t.CACHED) {
                punt_frame(frame, (bit<8>)XiaPunt_t.CACHED);
            } else if (choice.outcome == XiaOutcome_t.LOCAL) {
                if (target == nodes - 1) {
                    punt_frame(frame, (bit<8>)XiaPunt_t.LOCAL);
                } else {
                    hdr.nodes[current].edges = edges | taken_mask;
                    hdr.xip.last_node = target;
                    if (frame.passes == 0) {
                        frame.arrived = standard.ingress_global_timestamp;
                    }
                    recirculate_frame(frame);
                }
            } else {
                bool is_error = choice.outcome == XiaOutcome_t.NONE || hdr.xip.hop_limit <= 1;
                bool is_hint = hdr.xip.next_header == XIP_FIRST_SEGMENT && copying_next != 0 &&
                               frame.passes == 0;
                bool tells_plane = false;
                if (is_standard && hdr.xip.source_nodes != 0 && (is_error || is_hint)) {
                    if (frame.passes == 0) {
                        frame.arrived = standard.ingress_global_timestamp;
                    }
                    pacer.apply(frame.ingress_port, frame.arrived, tells_plane);
                }
                if (is_error) {
                    XiaPunt_t xcmp = XiaPunt_t.UNREACHABLE;
                    if (choice.outcome == XiaOutcome_t.NONE) {
                        drop_frame(frame, choice.refusal);
                    } else {
                        drop_frame(frame, DropReason_t.XIA_HOP_LIMIT);
                        xcmp = XiaPunt_t.TIME_EXCEEDED;
                    }
                    if (tells_plane) {
                        report_drop(frame, (bit<8>)xcmp);
                    }
                } else if (tells_plane) {
                    // One copy goes to the plane, and the other is forwarded on its second pass.
                    frame.passes = 1;
                    forward_frame(frame, copying_next);
                } else {
                    hdr.xip.hop_limit = hdr.xip.hop_limit - 1;
                    if (!is_standard) {
                        hdr.xip.last_node = target + 1;
                    }
                    if (choice.mac != 0) {
                        ethernet.destination = choice.mac;
                        ethernet.source = router_mac;
                    }
                    frame.flow = hdr.nodes[nodes - 1].xid[31:0];
                    forward_frame(frame, choice.next);
                }
            }
        }

        // A packet that was routed has a lower hop limit already.
        bool passes_as_it_is = frame.step == Step_t.FLOOD ||
                               (frame.step == Step_t.FORWARD && peer != 0 && frame.next == peer);
        if (passes_as_it_is && hdr.xip.isValid()) {
            if (hdr.xip.hop_limit == XIP_ROUTER_HOP_LIMIT) {
                hdr.xip.hop_limit = XIP_ROUTER_HOP_LIMIT - 1;
            }
        }
    }
}

// Adds the punt header to the copy of a first segment, which reaches the CPU port by multicast.
control XiaEgress(inout packet_in_t punt, in frame_t frame, in standard_metadata_t standard) {
    apply {
        if (standard.egress_port == CPU_PORT && !punt.isValid()) {
            punt.setValid();
            punt.ingress_port = (bit<16>)frame.ingress_port;
            punt.architecture = (bit<8>)Architecture_t.XIA;
            punt.reason = (bit<8>)XiaPunt_t.FIRST_SEGMENT;
        }
    }
}
