// Detours: a copy that is to leave by a link that is down is tunnelled to the link's far end, and
// goes on from there as if it had come by the link. See docs/design/fabric.md.

#define MAX_DETOUR_HOPS 262144

// In egress, for a copy that is to leave by a link. Only now is the port of a multicast copy known,
// and it can no longer be changed, so a diverted copy is recirculated.
control Failover(inout frame_t frame, in standard_metadata_t standard) {
    // 0 for a link that is up, and the higher the more surely it is down. Only the switch's own
    // link watch writes it.
    register<bit<8>>(512) down;

    action divert(detour_t detour, port_t port) {
        frame.detour = detour;
        frame.detour_port = port;
    }

    // The start of each link's detour.
    table detours {
        key = {
            standard.egress_port: exact @name("link");
        }
        actions = {
            divert;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = 512;
    }

    apply {
        bit<8> link_down;
        down.read(link_down, (bit<32>)standard.egress_port);
        // A probe tests its own link, and a frame on a detour takes no other, so none can loop.
        if (link_down != 0 && frame.architecture != Architecture_t.FABRIC &&
            frame.step != Step_t.DETOUR) {
            if (detours.apply().hit) {
                bit<8> detour_down;
                down.read(detour_down, (bit<32>)frame.detour_port);
                if (detour_down >= link_down) {
                    // A link may seem down only because its far switch is slow.
                    frame.detour = NO_DETOUR;
                } else {
                    frame.step = Step_t.RECIRCULATE;
                    frame.passes = frame.passes + 1;
                }
            }
        }
    }
}

// In ingress, for an admitted frame that has a fabric header.
control Detour(in fabric_t fabric, inout frame_t frame, inout standard_metadata_t standard) {
    action pass_on(port_t port) {
        frame.step = Step_t.DETOUR;
        standard.egress_spec = port;
    }

    action arrive(port_t link) {
        frame.detour = NO_DETOUR;
        frame.ingress_port = link;
    }

    action no_path() {
        drop_frame(frame, DropReason_t.NO_PATH);
    }

    // The detours that pass through this switch, and those that end at one of its links.
    table hops {
        key = {
            standard.ingress_port: exact @name("port");
            frame.detour: exact @name("detour");
        }
        actions = {
            pass_on;
            arrive;
            @defaultonly no_path;
        }
        const default_action = no_path();
        size = MAX_DETOUR_HOPS;
    }

    apply {
        detour_t carried = fabric.detour_high ++ fabric.detour_low;
        if (frame.detour_port != 0) {
            // `Failover` has just diverted it.
            frame.detour = carried;
            frame.label = fabric.label;
            pass_on(frame.detour_port);
        } else if (carried != NO_DETOUR && frame.passes == 0) {
            frame.detour = carried;
            if (standard.checksum_error == 1) {
                // Egress would give the damaged packet a good checksum.
                drop_frame(frame, DropReason_t.ADAP_CORRUPTED);
            } else {
                hops.apply();
            }
        }
    }
}
