#define MAX_LINK_SCOPES 8192

// Carries out `flood_frame`: the frame goes to every port that shares a link scope with its sender.
// Delivery then leaves out the sender's own port and the members that it does not peer with.
control LinkScope(inout frame_t frame) {
    // One cell per port and architecture, so that a port which floods silences no other.
    meter(PORT_ARCHITECTURE_CELLS, MeterType.packets) rates;
    counter(PORT_ARCHITECTURE_CELLS, CounterType.packets) flooded;

    action flood(next_t next) {
        forward_frame(frame, next);
    }

    action no_scope() {
        drop_frame(frame, DropReason_t.NO_ROUTE);
    }

    // The ports whose settings name each ethertype in their manifest's `linkScope`.
    table scopes {
        key = {
            frame.architecture: exact @name("architecture");
            frame.ethertype: exact @name("ethertype");
        }
        actions = {
            flood;
            @defaultonly no_scope;
        }
        const default_action = no_scope();
        size = MAX_LINK_SCOPES;
    }

    apply {
        if (scopes.apply().hit) {
            bit<32> cell = ARCHITECTURE_CELL(frame.ingress_port, frame.architecture);
            bit<2> colour;
            rates.execute_meter(cell, colour);
            if (colour == V1MODEL_METER_COLOR_RED) {
                drop_frame(frame, DropReason_t.LINK_SCOPE_RATE_EXCEEDED);
            } else {
                flooded.count(cell);
            }
        }
    }
}
