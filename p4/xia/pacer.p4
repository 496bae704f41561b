// Limits each port to 100 punts a second, in bursts of up to 50. It keeps errors and cache hints
// from using up the punt meter, which a member needs for renewing its leases.
control XiaPacer(in port_t port, in bit<48> now, out bool allowed) {
    const bit<48> INTERVAL_MICROSECONDS = 10000;
    const bit<48> BURST_MICROSECONDS = 500000;

    // Each port's theoretical arrival time, as in the generic cell rate algorithm.
    register<bit<48>>(512) settled;

    apply {
        bit<48> due;
        settled.read(due, (bit<32>)port);
        if (due < now) {
            due = now;
        }
        allowed = due - now < BURST_MICROSECONDS;
        if (allowed) {
            settled.write((bit<32>)port, due + INTERVAL_MICROSECONDS);
        }
    }
}
