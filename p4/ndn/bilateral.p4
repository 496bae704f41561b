#define MAX_BILATERAL_PORTS 65536

// Switches NDN between ports that have both asked for it, past the NPC. `for_npc` says whether the
// NPC gets the frame, or a copy of it.
control Bilateral(in ethernet_t ethernet, inout frame_t frame, out bool for_npc) {
    next_t copying_next = 0;

    // `next` has two ports: the NPC's and the recirculation port.
    action take_part(next_t next) {
        copying_next = next;
    }

    // The bilateral ports of this switch.
    table ports {
        key = {
            frame.ingress_port: exact @name("port");
        }
        actions = {
            take_part;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = 512;
    }

    action forward(next_t next) {
        forward_frame(frame, next);
        for_npc = false;
    }

    // The port of each bilateral router.
    table macs {
        key = {
            ethernet.destination: exact @name("mac");
        }
        actions = {
            forward;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_BILATERAL_PORTS;
    }

    apply {
        for_npc = true;
        forward_frame(frame, (next_t)NPC_PORT);
        if (ports.apply().hit) {
            if (ethernet.destination[40:40] == 0) {
                macs.apply();
            } else if (frame.passes == 0) {
                // The NPC is on the link too. Its copy differs, so the peers' takes a second pass.
                frame.passes = 1;
                forward_frame(frame, copying_next);
            } else {
                flood_frame(frame);
                for_npc = false;
            }
        }
    }
}
