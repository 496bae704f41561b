// The declarations that programs get from <core.p4> and <v1model.p4>. The compiler knows each
// extern by name; the signatures give the names and the number of its arguments.

const coreSource = `
#ifndef _CORE_P4_
#define _CORE_P4_
error {
  NoError, PacketTooShort, NoMatch, StackOutOfBounds, HeaderTooShort, ParserTimeout,
  ParserInvalidArgument
}
match_kind { exact, ternary, lpm }
extern packet_in {
  void extract<T>(out T hdr);
  void extract<T>(out T variableSizeHeader, in bit<32> variableFieldSizeInBits);
  T lookahead<T>();
  void advance(in bit<32> sizeInBits);
  bit<32> length();
}
extern packet_out { void emit<T>(in T hdr); }
extern void verify(in bool check, in error toSignal);
extern bool static_assert(bool check, string message);
extern bool static_assert(bool check);
@noWarn("unused") action NoAction() {}
#endif
`;

const v1modelSource = `
#ifndef _V1_MODEL_P4_
#define _V1_MODEL_P4_
#include <core.p4>
#ifndef V1MODEL_VERSION
#define V1MODEL_VERSION 20180101
#endif
const bit<32> __v1model_version = V1MODEL_VERSION;
#if V1MODEL_VERSION >= 20200408
typedef bit<9> PortId_t;
#endif
match_kind { range, optional, selector }
struct standard_metadata_t {
  bit<9> ingress_port; bit<9> egress_spec; bit<9> egress_port;
  bit<32> instance_type; bit<32> packet_length;
  bit<32> enq_timestamp; bit<19> enq_qdepth; bit<32> deq_timedelta; bit<19> deq_qdepth;
  bit<48> ingress_global_timestamp; bit<48> egress_global_timestamp;
  bit<16> mcast_grp; bit<16> egress_rid;
  bit<1> checksum_error; error parser_error; bit<3> priority;
}
enum CounterType { packets, bytes, packets_and_bytes }
enum MeterType { packets, bytes }
enum CloneType { I2E, E2E }
enum HashAlgorithm { crc32, crc32_custom, crc16, crc16_custom, random, identity, csum16, xor16 }
#define V1MODEL_METER_COLOR_GREEN 0
#define V1MODEL_METER_COLOR_YELLOW 1
#define V1MODEL_METER_COLOR_RED 2

extern counter<I> { counter(bit<32> size, CounterType type); void count(in I index); }
extern direct_counter { direct_counter(CounterType type); void count(); }
extern meter<I> {
  meter(bit<32> size, MeterType type);
  void execute_meter<T>(in I index, out T result);
}
extern direct_meter<T> { direct_meter(MeterType type); void read(out T result); }
extern register<T, I> {
  register(bit<32> size);
  void read(out T result, in I index);
  void write(in I index, in T value);
}
extern action_profile {}
extern action_selector {}
extern Checksum16 {}

extern void mark_to_drop();
extern void mark_to_drop(inout standard_metadata_t standard_metadata);
extern void random<T>(out T result, in T lo, in T hi);
extern void hash<O, T, D, M>(out O result, in HashAlgorithm algo, in T base, in D data, in M max);
#define V1MODEL_CHECKSUM(name, direction) \\
  extern void name<T, O>(in bool condition, in T data, direction O checksum, HashAlgorithm algo);
V1MODEL_CHECKSUM(verify_checksum, in)
V1MODEL_CHECKSUM(verify_checksum_with_payload, in)
V1MODEL_CHECKSUM(update_checksum, inout)
V1MODEL_CHECKSUM(update_checksum_with_payload, inout)
#undef V1MODEL_CHECKSUM
extern void clone(in CloneType type, in bit<32> session);
extern void clone_preserving_field_list(in CloneType type, in bit<32> session, bit<8> index);
extern void resubmit_preserving_field_list(bit<8> index);
extern void recirculate_preserving_field_list(bit<8> index);
extern void truncate(in bit<32> length);
extern void log_msg(string msg);
extern void log_msg<T>(string msg, in T data);
extern void digest<T>(in bit<32> receiver, in T data);
extern void resubmit<T>(in T data);
extern void recirculate<T>(in T data);
extern void clone3<T>(in CloneType type, in bit<32> session, in T data);
extern void assert(in bool check);
extern void assume(in bool check);

parser Parser<H, M>();
control VerifyChecksum<H, M>();
control Ingress<H, M>();
control Egress<H, M>();
control ComputeChecksum<H, M>();
control Deparser<H>();
package V1Switch<H, M>(
  Parser<H, M> p, VerifyChecksum<H, M> vr, Ingress<H, M> ig, Egress<H, M> eg,
  ComputeChecksum<H, M> ck, Deparser<H> dep);
#endif
`;

export const builtInIncludes: ReadonlyMap<string, string> = new Map([
  ['core.p4', coreSource],
  ['v1model.p4', v1modelSource],
]);
