#define MAX_PEERING_PAIRS 1048576

// Prepares each copy of a frame for its port, or drops it. An architecture's egress control runs
// first, and can have the copy dropped and counted by calling `drop_frame`.
control Delivery(inout ethernet_t ethernet, inout fabric_t fabric, inout frame_t frame,
                 inout standard_metadata_t standard) {
    counter(PORT_ARCHITECTURE_CELLS, CounterType.packets_and_bytes) sent;
    counter(PORT_REASON_CELLS, CounterType.packets) drops;
    Failover() failover;

    member_t receiver = THE_EXCHANGE;
    PeeringMode_t receiver_mode = PeeringMode_t.OPEN;
    bool peers = true;
    // The architecture whose rules apply. Each guest counts as one, named by its ethertype.
    bit<16> rules = 0;

    action to_member(member_t member, bit<2> mode) {
        receiver = member;
        receiver_mode = (PeeringMode_t)mode;
        ethernet.ethertype = frame.ethertype;
        fabric.setInvalid();
    }

    action to_link() {
        ethernet.ethertype = ETHERTYPE_FABRIC;
        fabric.setValid();
        fabric.label = frame.label;
        fabric.hop_limit = frame.hop_limit;
        fabric.source_port = frame.source_port;
        fabric.source_member = frame.source_member;
        fabric.architecture = (bit<5>)(bit<8>)frame.architecture;
        fabric.source_mode = (bit<2>)frame.source_mode;
        fabric.ethertype = frame.ethertype;
    }

    action disabled() {
        drop_frame(frame, DropReason_t.EGRESS_DISABLED);
    }

    // The architectures that each port receives. A service port belongs to THE_EXCHANGE.
    table ports {
        key = {
            standard.egress_port: exact @name("port");
            frame.architecture: exact @name("architecture");
        }
        actions = {
            to_member;
            to_link;
            @defaultonly disabled;
        }
        const default_action = disabled();
        size = PORT_ARCHITECTURE_CELLS;
    }

    action set_verdict(bit<1> allowed) {
        peers = allowed == 1;
    }

    // The verdict for each pair of members that a peering list mentions.
    table peering {
        key = {
            rules: exact @name("architecture");
            frame.source_member: exact @name("sender");
            receiver: exact @name("receiver");
        }
        actions = {
            set_verdict;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_PEERING_PAIRS;
    }

    apply {
        bool goes_back = standard.egress_port == frame.ingress_port && frame.step != Step_t.ANSWER;
        if (goes_back && standard.mcast_grp != 0) {
            // A group includes the ingress port. That copy is discarded, and not counted as a drop.
            mark_to_drop(standard);
        } else {
            if (frame.step != Step_t.DROP) {
                ports.apply();
            }
            // A frame may go back over a link or to a service port, but not to a member.
            if (receiver != THE_EXCHANGE) {
                if (goes_back) {
                    drop_frame(frame, DropReason_t.OWN_PORT);
                } else if ((frame.source_mode != PeeringMode_t.OPEN ||
                            receiver_mode != PeeringMode_t.OPEN) &&
                           frame.source_member != THE_EXCHANGE && frame.source_member != receiver) {
                    peers = frame.source_mode != PeeringMode_t.ONLY &&
                            receiver_mode != PeeringMode_t.ONLY;
                    rules = (bit<16>)(bit<8>)frame.architecture;
                    if (frame.architecture == Architecture_t.GUEST) {
                        rules = frame.ethertype;
                    }
                    peering.apply();
                    if (!peers) {
                        drop_frame(frame, DropReason_t.NOT_PEERING);
                    }
                }
            }
            if (frame.step == Step_t.DROP) {
                drops.count(REASON_CELL(standard.egress_port, frame.drop_reason));
                mark_to_drop(standard);
            } else {
                if (fabric.isValid()) {
                    failover.apply(frame, standard);
                    fabric.detour_high = frame.detour[8:6];
                    fabric.detour_low = frame.detour[5:0];
                }
                if (frame.step == Step_t.RECIRCULATE) {
                    recirculate_preserving_field_list(KEPT_ACROSS_PASSES);
                } else {
                    sent.count(ARCHITECTURE_CELL(standard.egress_port, frame.architecture));
                }
            }
        }
    }
}
