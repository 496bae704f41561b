typedef bit<9> port_t;
typedef bit<48> mac_t;
// The exchange gives each member an id from 1. Member 0 is the exchange, which peers with everyone.
typedef bit<16> member_t;
// A set of ports. A value below FIRST_ALLOCATED_NEXT is that port of this switch.
typedef bit<24> next_t;
// One tree that reaches the ports of one next.
typedef bit<24> label_t;
// One of the detours that cross a link.
typedef bit<9> detour_t;

const port_t RECIRCULATION_PORT = 509;
const port_t CPU_PORT = 510;
const next_t FIRST_ALLOCATED_NEXT = 512;
const label_t NO_LABEL = 0;
const label_t RETURNING_PROBE = 1;
const detour_t NO_DETOUR = 0;
const member_t THE_EXCHANGE = 0;

// The field list of recirculation. All other metadata starts each pass as 0.
const bit<8> KEPT_ACROSS_PASSES = 1;
const bit<8> MAX_PASSES = 60;
const bit<8> INITIAL_FABRIC_HOP_LIMIT = 64;

// Counters and meters have a cell for each port and architecture, or each port and drop reason.
#define PORT_ARCHITECTURE_CELLS 16384
#define PORT_REASON_CELLS 65536
#define ARCHITECTURE_CELL(port, architecture) (((bit<32>)(port) << 5) | (bit<32>)(bit<8>)(architecture))
#define REASON_CELL(port, reason) (((bit<32>)(port) << 7) | (bit<32>)(bit<8>)(reason))

enum bit<2> PeeringMode_t {
    // The member peers with everyone.
    OPEN = 0,
    // It peers with all but those that it lists.
    EXCEPT = 1,
    // It peers with those that it lists.
    ONLY = 2
}

// What happens to a frame next. An architecture picks one of DROP to RECIRCULATE, REPORT or FLOOD.
enum bit<4> Step_t {
    // Count it under `drop_reason`.
    DROP = 0,
    // Send it to the ports of `next`.
    FORWARD = 1,
    // Send it back to the port that it came from, as the exchange's own answer.
    ANSWER = 2,
    // Hand it to the architecture's plane, with `punt_reason`.
    PUNT = 3,
    // Run the architecture's egress control on it, then its ingress control again.
    RECIRCULATE = 4,
    // Let its architecture decide.
    ROUTE = 5,
    // Send it along the tree of `label`.
    FOLLOW_LABEL = 6,
    // Hand it to the fabric, unmetered.
    PROBE = 7,
    // Pass it on along `detour`, unread.
    DETOUR = 15,
    // Count it under `drop_reason`, and hand it to the plane too if the meter allows.
    REPORT = 8,
    // Send it to the sender's peers, if the port's link-scope meter allows.
    FLOOD = 9
}

// What the common stages know of a frame.
struct frame_t {
    Step_t step;
    DropReason_t drop_reason;
    bit<8> punt_reason;
    next_t next;
    label_t label;
    // The ethertype of the payload, whether or not a fabric header comes first.
    bit<16> ethertype;
    // What tells flows apart, beyond their port, MACs and ethertype. An architecture may set it.
    bit<32> flow;
    detour_t detour;

    // The first port of the detour that this switch has diverted the frame to.
    @field_list(KEPT_ACROSS_PASSES)
    port_t detour_port;
    // Recirculation clears the standard `ingress_port`.
    @field_list(KEPT_ACROSS_PASSES)
    port_t ingress_port;
    @field_list(KEPT_ACROSS_PASSES)
    Architecture_t architecture;
    // The exchange's id for the port where the frame entered the fabric.
    @field_list(KEPT_ACROSS_PASSES)
    bit<16> source_port;
    @field_list(KEPT_ACROSS_PASSES)
    member_t source_member;
    @field_list(KEPT_ACROSS_PASSES)
    PeeringMode_t source_mode;
    @field_list(KEPT_ACROSS_PASSES)
    bit<8> hop_limit;
    // How many times it has been recirculated in this switch.
    @field_list(KEPT_ACROSS_PASSES)
    bit<8> passes;
    // BMv2 clears the standard timestamp too. An architecture that needs it later saves it here.
    @field_list(KEPT_ACROSS_PASSES)
    bit<48> arrived;
}

// What an architecture's ingress control can do with a frame. The last one called counts.

void forward_frame(inout frame_t frame, in next_t next) {
    frame.step = Step_t.FORWARD;
    frame.next = next;
}

void drop_frame(inout frame_t frame, in DropReason_t reason) {
    frame.step = Step_t.DROP;
    frame.drop_reason = reason;
}

void punt_frame(inout frame_t frame, in bit<8> reason) {
    frame.step = Step_t.PUNT;
    frame.punt_reason = reason;
}

// After `drop_frame`, for a plane that tells the sender.
void report_drop(inout frame_t frame, in bit<8> reason) {
    frame.step = Step_t.REPORT;
    frame.punt_reason = reason;
}

// For what routers send to a whole link, such as hellos. The manifest's `linkScope` names the ports.
void flood_frame(inout frame_t frame) {
    frame.step = Step_t.FLOOD;
}

void answer_frame(inout frame_t frame) {
    frame.step = Step_t.ANSWER;
}

void recirculate_frame(inout frame_t frame) {
    frame.step = Step_t.RECIRCULATE;
}
