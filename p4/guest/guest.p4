// Guest architectures: any free ethertype that an external controller has claimed.

#define MAX_GUESTS 64
#define MAX_GUEST_FLOWS 640000

// A payload's first 16 bytes. A shorter one is filled up with zeros, as Ethernet would pad it.
typedef bit<128> guest_key_t;

// BMv2 cannot load a program that assigns a lookahead straight to a slice.
#define PEEK_GUEST_BYTES(name, bits, lowest) \
    state name { \
        bit<bits> peeked = packet.lookahead<bit<bits>>(); \
        leading[127:lowest] = peeked; \
        transition accept; \
    }

parser GuestParser(packet_in packet, in bit<32> frame_bytes, out guest_key_t leading) {
    state start {
        leading = 0;
        transition select(frame_bytes) {
            14: accept;
            15: peek_1;
            16: peek_2;
            17: peek_3;
            18: peek_4;
            19: peek_5;
            20: peek_6;
            21: peek_7;
            22: peek_8;
            23: peek_9;
            24: peek_10;
            25: peek_11;
            26: peek_12;
            27: peek_13;
            28: peek_14;
            29: peek_15;
            default: peek_16;
        }
    }

    PEEK_GUEST_BYTES(peek_1, 8, 120)
    PEEK_GUEST_BYTES(peek_2, 16, 112)
    PEEK_GUEST_BYTES(peek_3, 24, 104)
    PEEK_GUEST_BYTES(peek_4, 32, 96)
    PEEK_GUEST_BYTES(peek_5, 40, 88)
    PEEK_GUEST_BYTES(peek_6, 48, 80)
    PEEK_GUEST_BYTES(peek_7, 56, 72)
    PEEK_GUEST_BYTES(peek_8, 64, 64)
    PEEK_GUEST_BYTES(peek_9, 72, 56)
    PEEK_GUEST_BYTES(peek_10, 80, 48)
    PEEK_GUEST_BYTES(peek_11, 88, 40)
    PEEK_GUEST_BYTES(peek_12, 96, 32)
    PEEK_GUEST_BYTES(peek_13, 104, 24)
    PEEK_GUEST_BYTES(peek_14, 112, 16)
    PEEK_GUEST_BYTES(peek_15, 120, 8)
    PEEK_GUEST_BYTES(peek_16, 128, 0)
}

// Every key starts with the ethertype, so one guest's flows never match another's frames.
control GuestIngress(in ethernet_t ethernet, in guest_key_t leading, inout frame_t frame) {
    action forward(next_t next) {
        forward_frame(frame, next);
    }

    action flood() {
        flood_frame(frame);
    }

    action discard() {
        drop_frame(frame, DropReason_t.GUEST_EMPTY_FLOW);
    }

    // Flows on the destination MAC.
    table macs {
        key = {
            frame.ethertype: exact @name("ethertype");
            ethernet.destination: exact @name("mac");
        }
        actions = {
            forward;
            flood;
            discard;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_GUEST_FLOWS;
    }

    // Flows on leading payload bytes. The longest wins.
    table payloads {
        key = {
            frame.ethertype: exact @name("ethertype");
            leading: lpm @name("prefix");
        }
        actions = {
            forward;
            flood;
            discard;
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        size = MAX_GUEST_FLOWS;
    }

    action punt_miss() {
        punt_frame(frame, 0);
    }

    action drop_miss() {
        drop_frame(frame, DropReason_t.GUEST_NO_FLOW);
    }

    action unclaimed() {
        drop_frame(frame, DropReason_t.GUEST_UNCLAIMED);
    }

    // What each guest wants done with a frame that matches no flow.
    table claims {
        key = {
            frame.ethertype: exact @name("ethertype");
        }
        actions = {
            punt_miss;
            drop_miss;
            @defaultonly unclaimed;
        }
        const default_action = unclaimed();
        size = MAX_GUESTS;
    }

    apply {
        if (!macs.apply().hit) {
            if (!payloads.apply().hit) {
                claims.apply();
            }
        }
    }
}
