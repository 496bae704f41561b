#define MAX_EDGES 4096

// Takes P4NF to other edges, along the fabric's trees.
control NdnCore(inout p4nf_t p4nf, in walk_t walk, inout frame_t frame) {
    action to_edges(next_t next, bit<16> edges) {
        p4nf.kind = P4nfKind_t.INTEREST;
        p4nf.matched = walk.matched;
        p4nf.edges = edges;
        forward_frame(frame, next);
    }

    // The edges that each output of the CoFIB stands for.
    table edge_sets {
        key = {
            walk.output: exact @name("output");
        }
        actions = {
            to_edges;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = 256;
    }

    action to_edge(next_t next) {
        forward_frame(frame, next);
    }

    action unknown_edge() {
        drop_frame(frame, DropReason_t.NDN_UNKNOWN_EDGE);
    }

    // Each edge's NPC, so that answers return by label and the core holds no state.
    table edges {
        key = {
            p4nf.to: exact @name("edge");
        }
        actions = {
            to_edge;
            @defaultonly unknown_edge;
        }
        const default_action = unknown_edge();
        size = MAX_EDGES;
    }

    apply {
        if (p4nf.kind != P4nfKind_t.LOOKUP) {
            edges.apply();
        } else if (!edge_sets.apply().hit) {
            if (walk.output == NO_OUTPUT) {
                p4nf.kind = P4nfKind_t.NO_ROUTE;
            } else {
                p4nf.kind = P4nfKind_t.ASK_PLANE;
            }
            answer_frame(frame);
        }
    }
}
