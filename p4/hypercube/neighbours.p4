// Answers a machine's questions, and drops its claims to another's address. `handled` is false for
// a frame that the caller should forward. Addresses are unique within one `domain`.
control CubeNeighbours(inout ethernet_t ethernet, inout neighbour_headers_t hdr,
                       in upper_layer_t upper, inout frame_t frame, in standard_metadata_t standard,
                       in bit<16> domain, out bool handled) {
    NeighbourGuard() guard;
    NeighbourAnswer() answer;

    bit<128> address = 0;
    mac_t owner = 0;

    action owned_by(mac_t mac) {
        owner = mac;
    }

    // The machine that has each address.
    table addresses {
        key = {
            domain: exact @name("domain");
            address: exact @name("address");
        }
        actions = {
            owned_by;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_NEIGHBOURS;
    }

    apply {
        neighbour_message_t message;
        guard.apply(ethernet, hdr, upper, standard.parser_error != error.NoError, frame, message);
        handled = message.kind != NeighbourKind_t.NONE;
        if (handled && message.kind != NeighbourKind_t.REFUSED) {
            bool asks = message.kind == NeighbourKind_t.QUESTION ||
                        message.kind == NeighbourKind_t.DUPLICATE_TEST;
            address = asks ? message.asked : message.claimed;
            bool known = addresses.apply().hit;
            if (asks && known) {
                answer.apply(ethernet, hdr, frame, owner, 0);
            } else if (asks) {
                drop_frame(frame, DropReason_t.UNKNOWN_NEIGHBOUR);
            } else if (known && owner != ethernet.source) {
                drop_frame(frame, DropReason_t.FORGED_NEIGHBOUR);
            } else {
                handled = false;
            }
        }
    }
}
