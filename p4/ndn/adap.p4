// NDN-ADAP: takes P4NF to other edges by segment routing. See docs/architectures/ndn-adap.md.

#define MAX_ADAP_ROUTES 8192
#define MAX_PINNED_ROUTES 131072
#define MAX_REBUILT_ROUTES 1048576
#define MAX_ADAP_GROUPS 65536

// An edge's id, or with the top bit set an output of the CoFIB.
typedef bit<17> adap_destination_t;
// STACK_DEPTH instructions, the first highest. The unused ones are 0.
typedef bit<192> packed_stack_t;

// No member has this id.
const member_t NO_MEMBER = 0xFFFF;

void strip_adap(inout ndn_headers_t hdr) {
    hdr.adap.setInvalid();
    hdr.stack.pop_front(STACK_DEPTH);
}

void put_instruction(inout instruction_t place, in bit<24> bits) {
    if (bits != 0) {
        place.setValid();
        place.bottom = bits[23:23];
        place.multicast = bits[22:22];
        place.flags = bits[21:16];
        place.target = bits[15:0];
    }
}

// Runs for a frame with the ADAP header: from a link, or from the NPC once NdnCore has picked its
// next. That next is kept if this edge has no stack for it.
control Adap(inout ndn_headers_t hdr, in adap_destination_t destination, in bool from_link,
             inout frame_t frame, in standard_metadata_t standard) {
    packed_stack_t pushed = 0;
    next_t leads_to = 0;

    action start_route(next_t next, bit<32> route, packed_stack_t stack) {
        leads_to = next;
        hdr.adap.route = route;
        pushed = stack;
    }

    // On an edge: the first stack toward each other edge and each set of edges.
    table routes {
        key = {
            destination: exact @name("destination");
        }
        actions = {
            start_route;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_ADAP_ROUTES;
    }

    // The same for the names under a pinned prefix, whose id the NPC gives in place of the route.
    table pinned_routes {
        key = {
            hdr.adap.route: exact @name("prefix");
            destination: exact @name("destination");
        }
        actions = {
            start_route;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_PINNED_ROUTES;
    }

    action rebuild(packed_stack_t stack) {
        pushed = stack;
    }

    action no_instruction() {
        drop_frame(frame, DropReason_t.ADAP_NO_INSTRUCTION);
    }

    // On a rebuilder: the next stack of each route whose last one ends just before this switch.
    table rebuilds {
        key = {
            frame.source_port: exact @name("edge");
            hdr.adap.route: exact @name("route");
        }
        actions = {
            rebuild;
            @defaultonly no_instruction;
        }
        const default_action = no_instruction();
        size = MAX_REBUILT_ROUTES;
    }

    action to_ports(next_t next) {
        forward_frame(frame, next);
    }

    // The ports of this switch that each multicast instruction stands for.
    table groups {
        key = {
            hdr.stack[0].target: exact @name("group");
        }
        actions = {
            to_ports;
            @defaultonly no_instruction;
        }
        const default_action = no_instruction();
        size = MAX_ADAP_GROUPS;
    }

    apply {
        if (from_link) {
            if (standard.checksum_error == 1 || standard.parser_error != error.NoError) {
                drop_frame(frame, DropReason_t.ADAP_CORRUPTED);
                return;
            }
            if (hdr.adap.next_type == AdapType_t.NDN) {
                rebuilds.apply();
            }
        } else {
            if (destination != 0 && hdr.adap.next_type == AdapType_t.NDN) {
                if (hdr.adap.route != 0) {
                    pinned_routes.apply();
                }
                if (leads_to == 0) {
                    routes.apply();
                }
            }
            // An output may be reassigned to another set of edges before its stack is updated.
            if (pushed == 0 || frame.step != Step_t.FORWARD || leads_to != frame.next) {
                strip_adap(hdr);
                return;
            }
            // An outdated stack may name a port that has since become a member's.
            frame.source_member = NO_MEMBER;
            frame.source_mode = PeeringMode_t.ONLY;
        }
        if (pushed != 0) {
            hdr.adap.next_type = AdapType_t.SEGMENTS;
            put_instruction(hdr.stack[0], pushed[191:168]);
            put_instruction(hdr.stack[1], pushed[167:144]);
            put_instruction(hdr.stack[2], pushed[143:120]);
            put_instruction(hdr.stack[3], pushed[119:96]);
            put_instruction(hdr.stack[4], pushed[95:72]);
            put_instruction(hdr.stack[5], pushed[71:48]);
            put_instruction(hdr.stack[6], pushed[47:24]);
            put_instruction(hdr.stack[7], pushed[23:0]);
        }
        // The paper's Algorithm 1.
        if (hdr.stack[0].isValid()) {
            if (hdr.stack[0].multicast == 1) {
                groups.apply();
            } else if (hdr.stack[0].target <= (bit<16>)NPC_PORT) {
                forward_frame(frame, (next_t)hdr.stack[0].target);
            } else {
                no_instruction();
            }
            if (hdr.stack[0].bottom == 1) {
                hdr.adap.next_type = AdapType_t.NDN;
            }
            // The same on the wire as a pop, which would move every other instruction.
            hdr.stack[0].setInvalid();
        }
    }
}
