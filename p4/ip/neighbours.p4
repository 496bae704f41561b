// The leading ten bits of fe80::/10.
const bit<10> LINK_LOCAL_PREFIX = 0x3FA;

// ARP and neighbour discovery between routers. `handled` is false for a frame that the caller
// should forward by its destination MAC.
control LanNeighbours(inout ethernet_t ethernet, inout neighbour_headers_t hdr,
                      in upper_layer_t upper, inout frame_t frame, in standard_metadata_t standard,
                      out bool handled) {
    NeighbourGuard() guard;
    NeighbourAnswer() answer;
    // Limits the copies for the plane, which do not pass the meter of punts.
    meter(PORT_ARCHITECTURE_CELLS, MeterType.packets) copies;

    neighbour_message_t message;
    bool is_forged = false;
    bool is_relayed = false;
    mac_t owner = 0;
    next_t to_owner = 0;
    next_t copying_next = 0;

    action owned_by(bit<16> port, bit<1> has_two_macs) {
        is_forged = port != frame.source_port;
        // While a router is replaced, its questions are what tell peers the new MAC.
        is_relayed = has_two_macs == 1;
    }

    // The port that may claim each address.
    table owners {
        key = {
            message.claimed: exact @name("address");
        }
        actions = {
            owned_by;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_NEIGHBOURS;
    }

    // `next` has two ports: the CPU port and the recirculation port.
    action learn(next_t next) {
        copying_next = next;
    }

    // The addresses that the plane gives to the first port that claims them.
    table learning {
        key = {
            message.claimed[127:118]: exact @name("prefix");
        }
        actions = {
            learn;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = 1;
    }

    action answer_with(mac_t mac, next_t next) {
        owner = mac;
        to_owner = next;
    }

    // The port has two MACs, and only its router knows which is in use.
    action relay(next_t next) {
        is_relayed = true;
        to_owner = next;
    }

    // The port is not active.
    action withhold() {
        is_relayed = false;
    }

    // What to do with a question for each address.
    table addresses {
        key = {
            message.asked: exact @name("address");
        }
        actions = {
            answer_with;
            relay;
            withhold;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_NEIGHBOURS;
    }

    apply {
        guard.apply(ethernet, hdr, upper, standard.parser_error != error.NoError, frame, message);
        handled = message.kind != NeighbourKind_t.NONE;
        if (handled && message.kind != NeighbourKind_t.REFUSED) {
            drop_frame(frame, DropReason_t.UNKNOWN_NEIGHBOUR);
            bool is_owned = owners.apply().hit;
            bit<2> colour = V1MODEL_METER_COLOR_RED;
            if (!is_owned && frame.passes == 0) {
                if (learning.apply().hit) {
                    copies.execute_meter(ARCHITECTURE_CELL(frame.ingress_port, frame.architecture),
                                         colour);
                }
            }
            if (colour != V1MODEL_METER_COLOR_RED) {
                // One copy goes to the plane, and the other goes on in a second pass.
                frame.passes = 1;
                forward_frame(frame, copying_next);
            } else if (is_forged && message.kind != NeighbourKind_t.DUPLICATE_TEST) {
                drop_frame(frame, DropReason_t.FORGED_NEIGHBOUR);
            } else if (message.kind == NeighbourKind_t.UNICAST) {
                handled = false;
            } else if (message.kind == NeighbourKind_t.ANNOUNCEMENT) {
                if (is_owned) {
                    flood_frame(frame);
                }
            } else if (!addresses.apply().hit) {
                // A router may have had the address since before the exchange saw its port.
                if (message.kind == NeighbourKind_t.QUESTION &&
                    message.asked[127:118] == LINK_LOCAL_PREFIX) {
                    flood_frame(frame);
                }
            } else if (is_relayed) {
                forward_frame(frame, to_owner);
            } else if (owner != 0) {
                answer.apply(ethernet, hdr, frame, owner, ADVERTISEMENT_ROUTER);
            }
        }
    }
}

// Adds the punt header to the copy of a claim, which reaches the CPU port by multicast.
control IpEgress(inout packet_in_t punt, in frame_t frame, in standard_metadata_t standard) {
    apply {
        if (standard.egress_port == CPU_PORT) {
            punt.setValid();
            punt.ingress_port = (bit<16>)frame.ingress_port;
            punt.architecture = (bit<8>)Architecture_t.IP;
            punt.reason = 0;
        }
    }
}
