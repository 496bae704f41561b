#define MAX_XIA_ROUTES 524288
#define MAX_XIA_ORIGIN_SETS 65536
#define MAX_XIA_EXCEPTIONS 262144

// The ports that offer an XID. XIDs with the same ports share a number, so a change of policy or
// of the nearest port rewrites one entry and not every route. 0 is the empty set.
typedef bit<32> origins_t;

enum bit<3> XiaOutcome_t {
    // Try the next edge.
    NONE = 0,
    FORWARD = 1,
    // The XID is the exchange's own.
    LOCAL = 2,
    // The exchange's cache holds the chunk.
    CACHED = 3,
    // The XID stands for every router on the link.
    FLOOD = 4
}

struct xia_choice_t {
    XiaOutcome_t outcome;
    // Why the last route that was found could not be used.
    DropReason_t refusal;
    next_t next;
    // 0 if the port names none.
    mac_t mac;
}

// Looks one XID up for one sender. A table can be applied only once in a pass, so there is an
// instance for each of a node's four edges, and all four hold the same entries.
control XiaLookup(in xid_t xid, in bit<16> source_port, in PeeringMode_t source_mode,
                  in bool is_standard, in bool is_cacheable, inout xia_choice_t choice) {
    origins_t origins = 0;

    action offered_by(origins_t ports, origins_t ports_and_cache) {
        origins = is_cacheable ? ports_and_cache : ports;
    }

    // The dissertation's dialect has no way to pass through a router's own XID.
    action local() {
        choice.outcome = is_standard ? XiaOutcome_t.LOCAL : XiaOutcome_t.NONE;
    }

    // Every XID that has a route, of whatever type.
    table routes {
        key = {
            xid: exact @name("xid");
        }
        actions = {
            offered_by;
            local;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_XIA_ROUTES;
    }

    action forward(next_t next, mac_t mac) {
        choice.outcome = XiaOutcome_t.FORWARD;
        choice.next = next;
        choice.mac = mac;
    }

    action use_cache() {
        choice.outcome = XiaOutcome_t.CACHED;
    }

    action refuse(bit<8> reason) {
        choice.refusal = (DropReason_t)reason;
    }

    // The choice for each sender that cannot use the one in `nearest`, or has a better one.
    table exceptions {
        key = {
            origins: exact @name("origins");
            source_port: exact @name("sender");
        }
        actions = {
            forward;
            use_cache;
            refuse;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_XIA_EXCEPTIONS;
    }

    // The nearest origin that peers by default, for senders that are in no peering list.
    table nearest {
        key = {
            origins: exact @name("origins");
        }
        actions = {
            forward;
            use_cache;
            refuse;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_XIA_ORIGIN_SETS;
    }

    apply {
        routes.apply();
        if (origins != 0) {
            if (!exceptions.apply().hit) {
                if (source_mode == PeeringMode_t.ONLY) {
                    choice.refusal = DropReason_t.NOT_PEERING;
                } else {
                    nearest.apply();
                }
            }
        }
    }
}
