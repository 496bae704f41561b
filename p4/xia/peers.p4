#define MAX_XIA_PEERS 65536

// Finds the port of a member's router, for peers that address it by its own MAC.
control XiaPeers(in mac_t destination, inout next_t peer) {
    action at_port(next_t next) {
        peer = next;
    }

    // The MACs that the ports of the standard dialect name.
    table macs {
        key = {
            destination: exact @name("mac");
        }
        actions = {
            at_port;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_XIA_PEERS;
    }

    apply {
        macs.apply();
    }
}
