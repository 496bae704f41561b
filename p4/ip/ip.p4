#define MAX_IP_PORTS 65536

// A peering LAN: one MAC for each port, no learning and no flooding.
control IpIngress(inout ethernet_t ethernet, inout neighbour_headers_t neighbour,
                  inout frame_t frame, in standard_metadata_t standard) {
    Neighbours() neighbours;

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
        if (frame.ethertype == ETHERTYPE_ARP || frame.ethertype == ETHERTYPE_IPV6) {
            // The LAN is a single domain.
            bit<16> domain = 0;
            neighbours.apply(ethernet, neighbour, frame, standard, domain, handled);
            if (frame.drop_reason == DropReason_t.OWN_ADDRESS && neighbour.arp.isValid() &&
                neighbour.arp.sender_address == neighbour.arp.target_address &&
                neighbour.arp.sender_mac == ethernet.source) {
                // Gratuitous ARP for the sender's own address.
                flood_frame(frame);
            }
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
