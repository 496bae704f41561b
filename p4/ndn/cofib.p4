// The steps of the CoFIB's longest-prefix match (Rosa, sections 5.3 and 5.5). Each of two stages
// matches at most one component in a pass. libs/ndn/cofib computes the entries.

#define MAX_COMPONENTS_OF_A_LENGTH 16777216
#define MAX_CONFLICTING_PATHS 16777216

// The component action data.
typedef bit<24> cad_t;
// Some prefix goes on past the component.
#define CAD_CONTINUES(cad) cad[23:23]
// Some prefix ends with it.
#define CAD_ENDS(cad) cad[22:22]
// It follows several paths, so the HCT decides, and the three fields below are 0.
#define CAD_CONFLICTING(cad) cad[21:21]
#define CAD_POSITION(cad) cad[20:18]
// The top of the hash of the components before it.
#define CAD_PARENT(cad) cad[17:8]
#define CAD_OUTPUT(cad) cad[7:0]

// An index into the table of edge sets.
typedef bit<8> output_t;
// No prefix ends here. In the table of edge sets it stands for the route `/`.
const output_t NO_OUTPUT = 0;
// No edge set has this index: it leaves the answer to the CFIB.
const output_t CFIB_OUTPUT = 255;

const bit<32> PATH_MULTIPLIER = 0x9E3779B1;

// How far a match has come. It is over once `position` is no longer below `most`.
struct walk_t {
    // Of the next component, from 0.
    @field_list(KEPT_ACROSS_PASSES)
    bit<8> position;
    @field_list(KEPT_ACROSS_PASSES)
    bit<8> most;
    // The hash of the components matched.
    @field_list(KEPT_ACROSS_PASSES)
    bit<32> path;
    // The longest prefix found so far: its output and its components.
    @field_list(KEPT_ACROSS_PASSES)
    output_t output;
    @field_list(KEPT_ACROSS_PASSES)
    bit<8> matched;
}

struct component_t {
    bit<5> length;
    bit<32> key;
    // 0 unless it was found: any entry continues or ends a prefix.
    cad_t cad;
    // Its table is in the other stage.
    bool elsewhere;
}

// One table of the DFIB: the components of one length. placement.p4 declares all 31.
#define COMPONENT_TABLE(identifier, top_bit) \
    table identifier { \
        key = { component.key[top_bit:0]: exact @name("component"); } \
        actions = { found; @defaultonly NoAction; } \
        const default_action = NoAction(); \
        size = MAX_COMPONENTS_OF_A_LENGTH; \
    }

control NextComponent(in p4nf_name_t name, in walk_t walk, out component_t component) {
    apply {
        component.cad = 0;
        component.elsewhere = false;
        if (walk.position == 0) {
            component.length = name.shape[39:35];
            component.key = name.key0;
        } else if (walk.position == 1) {
            component.length = name.shape[34:30];
            component.key = name.key1;
        } else if (walk.position == 2) {
            component.length = name.shape[29:25];
            component.key = name.key2;
        } else if (walk.position == 3) {
            component.length = name.shape[24:20];
            component.key = name.key3;
        } else if (walk.position == 4) {
            component.length = name.shape[19:15];
            component.key = name.key4;
        } else if (walk.position == 5) {
            component.length = name.shape[14:10];
            component.key = name.key5;
        } else if (walk.position == 6) {
            component.length = name.shape[9:5];
            component.key = name.key6;
        } else {
            component.length = name.shape[4:0];
            component.key = name.key7;
        }
    }
}

// Takes the walk past a component that has been looked up, or ends it.
control Advance(in component_t component, inout walk_t walk) {
    bit<32> path = 0;
    output_t output = NO_OUTPUT;

    action on_path(output_t index) {
        output = index;
    }

    // The Hash Conflicting Table: each path that ends in a conflicting component of this stage.
    table hct {
        key = {
            path: exact @name("path");
        }
        actions = {
            on_path;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_CONFLICTING_PATHS;
    }

    apply {
        path = (walk.path + component.key + (bit<32>)component.length) * PATH_MULTIPLIER;
        bool follows = false;
        if (CAD_CONFLICTING(component.cad) == 1) {
            if (hct.apply().hit) {
                follows = true;
            }
        } else if (component.cad != 0 && (bit<8>)CAD_POSITION(component.cad) == walk.position &&
                   CAD_PARENT(component.cad) == walk.path[31:22]) {
            // Ten bits let one false match in 1,024 through. The egress NPC refuses it.
            follows = true;
            output = CAD_OUTPUT(component.cad);
        }
        if (follows) {
            walk.position = walk.position + 1;
            walk.path = path;
            if (CAD_ENDS(component.cad) == 1 && output != NO_OUTPUT) {
                walk.output = output;
                walk.matched = walk.position;
            }
        }
        if (!follows || CAD_CONTINUES(component.cad) == 0) {
            walk.most = 0;
        }
    }
}
