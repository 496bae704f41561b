#include "neighbours.p4"

#define MAX_CUBE_RULES 4096
#define MAX_NODE_MACHINES 65536

// One node of a hypercube (REUNI, section 3.2). The upper 32 bits of a MAC name a node, and each
// node that a frame passes looks them up again.
control HypercubeIngress(inout ethernet_t ethernet, in fabric_t fabric,
                         inout neighbour_headers_t neighbour, in upper_layer_t upper,
                         inout frame_t frame, in standard_metadata_t standard) {
    CubeNeighbours() neighbours;

    bit<16> cube = 0;
    bit<32> destination_node = 0;
    bool has_arrived = false;

    action admit(bit<16> domain) {
        cube = domain;
    }

    action forged() {
        drop_frame(frame, DropReason_t.FORGED_SOURCE_MAC);
    }

    // The machines that may send from each port, and the cube whose addresses they may ask for.
    table sources {
        key = {
            frame.ingress_port: exact @name("port");
            ethernet.source: exact @name("mac");
        }
        actions = {
            admit;
            @defaultonly forged;
        }
        const default_action = forged();
        size = MAX_NODE_MACHINES;
    }

    action forward(next_t next) {
        forward_frame(frame, next);
    }

    action arrive() {
        has_arrived = true;
    }

    action unreachable() {
        drop_frame(frame, DropReason_t.HYPERCUBE_UNREACHABLE);
    }

    // This node, a rule for each working link, and exceptions that lead round failures.
    table nodes {
        key = {
            destination_node: ternary @name("node");
        }
        actions = {
            forward;
            arrive;
            @defaultonly unreachable;
        }
        const default_action = unreachable();
        size = MAX_CUBE_RULES;
    }

    action deliver(next_t next) {
        forward_frame(frame, next);
    }

    action unknown_machine() {
        drop_frame(frame, DropReason_t.HYPERCUBE_UNKNOWN_MACHINE);
    }

    // The port of each of this node's own machines.
    table machines {
        key = {
            ethernet.destination: exact @name("mac");
        }
        actions = {
            deliver;
            @defaultonly unknown_machine;
        }
        const default_action = unknown_machine();
        size = MAX_NODE_MACHINES;
    }

    apply {
        bool handled = false;
        // A frame from a link was checked by the node where it entered.
        if (!fabric.isValid()) {
            if (!sources.apply().hit) {
                handled = true;
            } else if (NEEDS_NEIGHBOUR_GUARD(frame, upper)) {
                neighbours.apply(ethernet, neighbour, upper, frame, standard, cube, handled);
            }
        }
        if (!handled) {
            if (ethernet.destination[40:40] == 1) {
                drop_frame(frame, DropReason_t.HYPERCUBE_NOT_UNICAST);
            } else {
                destination_node = ethernet.destination[47:16];
                nodes.apply();
                if (has_arrived) {
                    machines.apply();
                }
            }
        }
    }
}
