#define MAX_NEXTS 262144
// A next has up to four trees, and twice that while new ones replace the old.
#define MAX_LABELS 2097152

// Carries out the step that admission or an architecture chose.
control Forwarding(inout packet_in_t to_cpu, in ethernet_t ethernet, inout frame_t frame,
                   inout standard_metadata_t standard) {
    // One cell per port and architecture, so that a flood of one starves no other.
    meter(PORT_ARCHITECTURE_CELLS, MeterType.packets) punts;
    counter(PORT_REASON_CELLS, CounterType.packets) drops;

    action no_path() {
        drop_frame(frame, DropReason_t.NO_PATH);
    }

    action use_tree(label_t label) {
        frame.step = Step_t.FOLLOW_LABEL;
        frame.label = label;
    }

    // A tree that leaves this switch by one port needs no lookup in `labels`.
    action use_tree_to_port(label_t label, port_t port) {
        frame.label = label;
        standard.egress_spec = port;
    }

    // Equal paths: each flow keeps to one of the first `count` trees.
    action use_trees(bit<8> count, label_t label0, label_t label1, label_t label2, label_t label3) {
        bit<32> path = path_of_flow(ethernet, frame, (bit<32>)count);
        frame.step = Step_t.FOLLOW_LABEL;
        frame.label = path < 2 ? (path == 0 ? label0 : label1) : (path == 2 ? label2 : label3);
    }

    action use_local_group(bit<16> group) {
        standard.mcast_grp = group;
    }

    // The trees that each next uses at present. Changing this entry moves its traffic atomically.
    table nexts {
        key = {
            frame.next: exact @name("id");
        }
        actions = {
            use_tree;
            use_tree_to_port;
            use_trees;
            use_local_group;
            @defaultonly no_path;
        }
        const default_action = no_path();
        size = MAX_NEXTS;
    }

    action to_port(port_t port) {
        standard.egress_spec = port;
    }

    action to_group(bit<16> group) {
        standard.mcast_grp = group;
    }

    // This switch's part of each tree: FANTNet's Fast Switching Table.
    table labels {
        key = {
            frame.label: exact @name("label");
        }
        actions = {
            to_port;
            to_group;
            @defaultonly no_path;
        }
        const default_action = no_path();
        size = MAX_LABELS;
    }

    action to_controller() {
        standard.egress_spec = CPU_PORT;
        to_cpu.setValid();
        to_cpu.ingress_port = (bit<16>)frame.ingress_port;
        to_cpu.architecture = (bit<8>)frame.architecture;
        to_cpu.reason = frame.punt_reason;
    }

    apply {
        if (frame.step == Step_t.FORWARD) {
            if (frame.next >= FIRST_ALLOCATED_NEXT) {
                nexts.apply();
            } else if (frame.next == (next_t)CPU_PORT && frame.ingress_port == CPU_PORT) {
                // The fabric sends a probe to itself to learn that this switch is keeping up.
                to_controller();
            } else if (frame.next >= (next_t)RECIRCULATION_PORT) {
                no_path();
            } else {
                standard.egress_spec = (port_t)frame.next;
            }
        } else if (frame.step == Step_t.ANSWER) {
            standard.egress_spec = frame.ingress_port;
            frame.source_member = THE_EXCHANGE;
        } else if (frame.step == Step_t.PROBE) {
            to_controller();
        } else if (frame.step == Step_t.PUNT || frame.step == Step_t.REPORT) {
            bit<2> colour;
            punts.execute_meter(ARCHITECTURE_CELL(frame.ingress_port, frame.architecture), colour);
            if (colour != V1MODEL_METER_COLOR_RED) {
                to_controller();
            } else if (frame.step == Step_t.PUNT) {
                drop_frame(frame, DropReason_t.PUNT_RATE_EXCEEDED);
            } else {
                frame.step = Step_t.DROP;
            }
        } else if (frame.step == Step_t.RECIRCULATE) {
            if (frame.passes == MAX_PASSES) {
                drop_frame(frame, DropReason_t.TOO_MANY_PASSES);
            } else {
                frame.passes = frame.passes + 1;
                standard.egress_spec = RECIRCULATION_PORT;
            }
        }
        if (frame.step == Step_t.FOLLOW_LABEL) {
            labels.apply();
        }
        if (frame.step == Step_t.DROP || frame.step == Step_t.REPORT) {
            drops.count(REASON_CELL(frame.ingress_port, frame.drop_reason));
        }
        if (frame.step == Step_t.DROP) {
            mark_to_drop(standard);
        }
    }
}
