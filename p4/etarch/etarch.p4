// "DTS" and three zeros: where requests go, and where answers come from.
const mac_t DTS_ADDRESS = 0x445453000000;
const bit<8> ETARCH_REQUEST = 1;

// libs/etarch/manifest keeps the plane within these.
#define MAX_WORKSPACES 65536
#define MAX_WORKSPACE_SENDERS 1048576

// ETArch has no header of its own: a data frame's destination is the hash of a workspace's title.
control EtarchIngress(in ethernet_t ethernet, inout frame_t frame) {
    action forward(next_t next) {
        forward_frame(frame, next);
    }

    action no_workspace() {
        drop_frame(frame, DropReason_t.ETARCH_NO_WORKSPACE);
    }

    // The ports of each workspace.
    table workspaces {
        key = {
            ethernet.destination: exact @name("workspace");
        }
        actions = {
            forward;
            @defaultonly no_workspace;
        }
        const default_action = no_workspace();
        size = MAX_WORKSPACES;
    }

    action allow() {}

    action not_attached() {
        drop_frame(frame, DropReason_t.ETARCH_NOT_ATTACHED);
    }

    // The workspaces that each port of this switch may send into.
    table senders {
        key = {
            frame.ingress_port: exact @name("port");
            ethernet.destination: exact @name("workspace");
        }
        actions = {
            allow;
            @defaultonly not_attached;
        }
        const default_action = not_attached();
        size = MAX_WORKSPACE_SENDERS;
    }

    apply {
        if (ethernet.source == DTS_ADDRESS) {
            // Clients recognise the DTSA's answers by this source alone, so no member may use it.
            drop_frame(frame, DropReason_t.ETARCH_FORGED_DTS);
        } else if (ethernet.destination == DTS_ADDRESS) {
            punt_frame(frame, ETARCH_REQUEST);
        } else if (workspaces.apply().hit) {
            senders.apply();
        }
    }
}
