// Why a frame was dropped. Counters, traces and the console show these names, and the comment
// above each. The codes end at 127, and a released name keeps its meaning.
enum bit<8> DropReason_t {
    // The frame was not dropped.
    NONE = 0,
    // The frame is shorter than its Ethernet or fabric header.
    TRUNCATED_FRAME = 1,
    // The port is neither a member's port nor a link.
    UNKNOWN_PORT = 2,
    // The port is not enabled for the architecture that this ethertype belongs to.
    ETHERTYPE_DISABLED = 3,
    // The source MAC is not one that the port names.
    FORGED_SOURCE_MAC = 4,
    // A member sent a frame with the fabric's own header.
    FABRIC_HEADER_FROM_MEMBER = 5,
    // A frame came over a link without a fabric header.
    BARE_FRAME_ON_LINK = 6,
    // The architecture has no entry for the destination.
    NO_ROUTE = 7,
    // No working path leads from this switch to the destination's ports.
    NO_PATH = 8,
    // The frame crossed too many links.
    FABRIC_HOP_LIMIT = 9,
    // The frame went through one switch's pipeline too many times.
    TOO_MANY_PASSES = 10,
    // The port sent more frames for the control plane than its meter allows.
    PUNT_RATE_EXCEEDED = 11,
    // The two members do not peer over this architecture.
    NOT_PEERING = 12,
    // The destination is behind the port that the frame came from.
    OWN_PORT = 13,
    // The outgoing port is not active, or not enabled for this architecture.
    EGRESS_DISABLED = 14,
    // The port sent more link-scope frames than its meter allows.
    LINK_SCOPE_RATE_EXCEEDED = 15,

    // The state and limits of a port: 21 to 23.

    // The port is disabled.
    PORT_DISABLED = 21,
    // The port is in quarantine. The frame would otherwise have been let in.
    PORT_QUARANTINED = 22,
    // The port sent more than its rate limit, or than that of this architecture.
    RATE_LIMIT_EXCEEDED = 23,

    // Address resolution, for ip and hypercube: 24 to 31.

    // The ARP, IPv6 or neighbour discovery header is cut short or invalid.
    MALFORMED_NEIGHBOUR_MESSAGE = 24,
    // No member has the address that was asked for.
    UNKNOWN_NEIGHBOUR = 25,
    // The sender asked for its own address, as hosts do to find duplicates.
    OWN_ADDRESS = 26,
    // An ARP message or neighbour advertisement claims another host's address.
    FORGED_NEIGHBOUR = 27,
    // A member sent a router advertisement, a redirect or a unicast router solicitation.
    ROUTER_DISCOVERY = 28,
    // A neighbour discovery message is fragmented, or behind another extension header.
    HIDDEN_NEIGHBOUR_MESSAGE = 29,
    // A packet with hop limit 255 has extension headers that could hide neighbour discovery.
    UNREADABLE_HEADER_CHAIN = 30,

    // xia: 40 to 55.

    // The frame ends before its XIP header, addresses or payload do.
    XIP_TRUNCATED = 40,
    // The XIP version, the last-node pointer or an edge of the current node is invalid.
    XIP_INCONSISTENT = 41,
    // An XIP address has more than nine nodes.
    XIP_TOO_MANY_NODES = 42,
    // No edge of the current node leads to an XID that has a route.
    XIA_NO_ROUTE = 43,
    // The XIP hop limit ran out.
    XIA_HOP_LIMIT = 44,
    // The XARP message is cut short, or is neither a request nor a reply to a MAC that a port names.
    XARP_MALFORMED = 45,
    // The sender has no route to the XID that it asked for by XARP.
    XARP_UNKNOWN_XID = 46,

    // etarch: 56 to 63.

    // The destination is not the hash of a workspace that any port has joined.
    ETARCH_NO_WORKSPACE = 56,
    // The port has not joined the workspace.
    ETARCH_NOT_ATTACHED = 57,
    // A member sent a frame from the address of the exchange's DTSA.
    ETARCH_FORGED_DTS = 58,

    // ndn: 64 to 79.

    // An NPC sent P4NF that is cut short, of a kind that it may not send, or for no member's port.
    NDN_MALFORMED_P4NF = 64,
    // An NPC addressed an edge that the exchange does not have.
    NDN_UNKNOWN_EDGE = 65,
    // An NDN frame came over a link with neither a label nor an NDN-ADAP header.
    NDN_UNLABELLED_FRAME = 66,
    // An NDN-ADAP packet is cut short, or its checksum is wrong.
    ADAP_CORRUPTED = 67,
    // An NDN-ADAP packet ran out of instructions away from a rebuilder, or has an unknown one.
    ADAP_NO_INSTRUCTION = 68,

    // hypercube: 80 to 87.

    // A cube carries no broadcast or multicast, other than address resolution.
    HYPERCUBE_NOT_UNICAST = 80,
    // The destination MAC names a node that is missing, cut off or beyond the cube.
    HYPERCUBE_UNREACHABLE = 81,
    // The destination MAC names this node, but none of its machines.
    HYPERCUBE_UNKNOWN_MACHINE = 82,

    // guest: 88 to 95.

    // The port has opted in to this ethertype, but no controller has claimed it.
    GUEST_UNCLAIMED = 88,
    // The frame matches no flow, and its controller has asked not to see such frames.
    GUEST_NO_FLOW = 89,
    // The frame matches a flow that has no ports.
    GUEST_EMPTY_FLOW = 90,

    // Further architectures: 96 to 127.

    // ip: 32 to 39.

    // The peering LAN carries no broadcast or multicast, other than address resolution.
    IP_NOT_UNICAST = 32,
    // No IP port has the destination MAC.
    IP_UNKNOWN_MAC = 33
}
