#define MAX_SHAPES 4194304

// Starts a match from the lengths of the name's components alone (Rosa, section 5.3.3).
control Shapes(in p4nf_name_t name, inout walk_t walk) {
    bit<32> keys = 0;

    action at_most(bit<8> components) {
        walk.most = components;
    }

    // The Data Plane Shape Table: no prefix that is longer than its entry says can match.
    table dpst {
        key = {
            name.shape: lpm @name("shape");
        }
        actions = {
            at_most;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_SHAPES;
    }

    action in_cfib() {
        walk.output = CFIB_OUTPUT;
    }

    // The Control Plane Shape Table: the part that fits of each prefix that P4NF cannot hold whole.
    // The digest keeps other names of the same shape off the slow path.
    table cpst {
        key = {
            name.shape: exact @name("shape");
            keys: exact @name("digest");
        }
        actions = {
            in_cfib;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_SHAPES;
    }

    apply {
        if (name.cut == 1) {
            keys = name.key0 ^ name.key1 ^ name.key2 ^ name.key3 ^ name.key4 ^ name.key5 ^
                   name.key6 ^ name.key7;
            cpst.apply();
        }
        if (walk.output != CFIB_OUTPUT) {
            dpst.apply();
        }
    }
}
