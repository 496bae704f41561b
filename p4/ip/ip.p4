#include "neighbours.p4"

#define MAX_IP_PORTS 65536

// A peering LAN: every MAC comes from the exchange file, and none is learned.
control IpIngress(inout ethernet_t ethernet, inout neighbour_headers_t neighbour,
                  in upper_layer_t upper, inout frame_t frame, in standard_metadata_t standard) {
    LanNeighbours() neighbours;

    action forward(next_t next) {
        forward_frame(frame, next);
    }

    action unknown_mac() {
        drop_frame(frame, DropReason_t.IP_UNKNOWN_MAC);
    }

    // The port of each member's router.
    table macs {
        key = {
            ethernet.destination: exact @name("mac");
        }
        actions = {
            forward;
            @defaultonly unknown_mac;
        }
        const default_action = unknown_mac();
        size = MAX_IP_PORTS;
    }

    apply {
        bool handled = false;
        if (NEEDS_NEIGHBOUR_GUARD(frame, upper)) {
            neighbours.apply(ethernet, neighbour, upper, frame, standard, handled);
        }
        if (!handled) {
            if (ethernet.destination[40:40] == 1) {
                drop_frame(frame, DropReason_t.IP_NOT_UNICAST);
            } else {
                macs.apply();
            }
        }
    }
}
