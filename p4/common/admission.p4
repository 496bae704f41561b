const bit<3> IN_QUARANTINE = 4;
const bit<3> LIMITS_ARCHITECTURE = 2;
const bit<3> LIMITS_PORT = 1;

// Decides whether a frame may enter, and for which architecture.
control Admission(inout packet_out_t from_cpu, in ethernet_t ethernet, in fabric_t fabric,
                  inout frame_t frame, inout standard_metadata_t standard) {
    counter(PORT_ARCHITECTURE_CELLS, CounterType.packets_and_bytes) received;
    meter(PORT_ARCHITECTURE_CELLS, MeterType.bytes) architecture_rates;
    meter(512, MeterType.bytes) port_rates;

    bool is_link = false;
    bit<16> link_end = 0;
    bool checks_mac = false;
    mac_t port_mac = 0;
    mac_t other_mac = 0;
    bit<3> restrictions = 0;

    action admit(bit<8> architecture, bit<16> port, member_t member, bit<2> mode, bit<1> has_mac,
                 mac_t mac) {
        frame.step = Step_t.ROUTE;
        frame.architecture = (Architecture_t)architecture;
        frame.source_port = port;
        frame.source_member = member;
        frame.source_mode = (PeeringMode_t)mode;
        checks_mac = has_mac == 1;
        port_mac = mac;
        other_mac = mac;
    }

    // For a port with a second MAC, a rate limit or in quarantine. Other ports pay for none of these.
    action admit_with(bit<8> architecture, bit<16> port, member_t member, bit<2> mode,
                      bit<1> has_mac, mac_t mac, mac_t second_mac, bit<1> in_quarantine,
                      bit<1> limits_architecture, bit<1> limits_port) {
        admit(architecture, port, member, mode, has_mac, mac);
        other_mac = second_mac;
        restrictions = in_quarantine ++ limits_architecture ++ limits_port;
    }

    action admit_link(bit<16> end) {
        is_link = true;
        link_end = end;
    }

    // The ethertypes that each port may send. A link may send the fabric's own, and no other.
    table ethertypes {
        key = {
            standard.ingress_port: exact @name("port");
            ethernet.ethertype: exact @name("ethertype");
        }
        actions = {
            admit;
            admit_with;
            admit_link;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = PORT_ARCHITECTURE_CELLS;
    }

    action refuse_member() {
        drop_frame(frame, DropReason_t.ETHERTYPE_DISABLED);
    }

    action refuse_disabled() {
        drop_frame(frame, DropReason_t.PORT_DISABLED);
    }

    action refuse_link() {
        drop_frame(frame, DropReason_t.BARE_FRAME_ON_LINK);
    }

    action refuse_unknown() {
        drop_frame(frame, DropReason_t.UNKNOWN_PORT);
    }

    // Names the reason for a frame that `ethertypes` did not admit.
    table refusals {
        key = {
            standard.ingress_port: exact @name("port");
        }
        actions = {
            refuse_member;
            refuse_disabled;
            refuse_link;
            @defaultonly refuse_unknown;
        }
        const default_action = refuse_unknown();
        size = 512;
    }

    action read_fabric_header() {
        frame.architecture = (Architecture_t)(bit<8>)fabric.architecture;
        frame.source_port = fabric.source_port;
        frame.source_member = fabric.source_member;
        frame.source_mode = (PeeringMode_t)fabric.source_mode;
        frame.hop_limit = fabric.hop_limit - 1;
        frame.label = fabric.label;
    }

    apply {
        if (frame.passes != 0) {
            frame.step = Step_t.ROUTE;
        } else if (standard.ingress_port == CPU_PORT) {
            frame.ingress_port = CPU_PORT;
            frame.hop_limit = INITIAL_FABRIC_HOP_LIMIT;
            if (ethernet.isValid()) {
                frame.architecture = (Architecture_t)(from_cpu.architecture & 31);
                frame.ethertype = ethernet.ethertype;
                forward_frame(frame, (next_t)(port_t)from_cpu.egress_port);
            } else {
                drop_frame(frame, DropReason_t.TRUNCATED_FRAME);
            }
            from_cpu.setInvalid();
        } else {
            frame.ingress_port = standard.ingress_port;
            frame.hop_limit = INITIAL_FABRIC_HOP_LIMIT;
            if (!ethernet.isValid()) {
                drop_frame(frame, DropReason_t.TRUNCATED_FRAME);
            } else if (!ethertypes.apply().hit) {
                refusals.apply();
                if (frame.drop_reason == DropReason_t.ETHERTYPE_DISABLED &&
                    ethernet.ethertype == ETHERTYPE_FABRIC) {
                    drop_frame(frame, DropReason_t.FABRIC_HEADER_FROM_MEMBER);
                }
            } else if (!is_link) {
                if (checks_mac && ethernet.source != port_mac && ethernet.source != other_mac) {
                    drop_frame(frame, DropReason_t.FORGED_SOURCE_MAC);
                } else if (restrictions != 0) {
                    // What an architecture sends over its own limit takes nothing of the port's.
                    bit<2> colour = V1MODEL_METER_COLOR_GREEN;
                    if ((restrictions & LIMITS_ARCHITECTURE) != 0) {
                        architecture_rates.execute_meter(
                            ARCHITECTURE_CELL(frame.ingress_port, frame.architecture), colour);
                    }
                    if ((restrictions & LIMITS_PORT) != 0 && colour != V1MODEL_METER_COLOR_RED) {
                        port_rates.execute_meter((bit<32>)frame.ingress_port, colour);
                    }
                    if (colour == V1MODEL_METER_COLOR_RED) {
                        drop_frame(frame, DropReason_t.RATE_LIMIT_EXCEEDED);
                    } else if ((restrictions & IN_QUARANTINE) != 0) {
                        drop_frame(frame, DropReason_t.PORT_QUARANTINED);
                    }
                }
            } else if (!fabric.isValid()) {
                drop_frame(frame, DropReason_t.TRUNCATED_FRAME);
            } else {
                read_fabric_header();
                if (frame.architecture == Architecture_t.FABRIC && frame.label == NO_LABEL) {
                    // A probe is returned with this link end's id, so one probe tests both
                    // directions and the cabling.
                    frame.label = RETURNING_PROBE;
                    frame.source_port = link_end;
                    answer_frame(frame);
                } else if (frame.architecture == Architecture_t.FABRIC) {
                    frame.step = Step_t.PROBE;
                } else if (fabric.hop_limit <= 1) {
                    drop_frame(frame, DropReason_t.FABRIC_HOP_LIMIT);
                } else if (frame.label == NO_LABEL) {
                    frame.step = Step_t.ROUTE;
                } else {
                    frame.step = Step_t.FOLLOW_LABEL;
                }
            }
            received.count(ARCHITECTURE_CELL(frame.ingress_port, frame.architecture));
        }
    }
}
