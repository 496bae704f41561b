/** Pieces of P4, which may use `packet`, `hdr`, `meta` and `std`. */
export interface SkeletonParts {
  /** Top-level declarations. */
  readonly types?: string;
  /** The fields of `hdr`, all of which are emitted unless `deparser` is given. */
  readonly headers?: string;
  readonly metadata?: string;
  /** The parser's states. */
  readonly parser?: string;
  /** The declarations of the ingress control. */
  readonly locals?: string;
  readonly ingress?: string;
  readonly egress?: string;
  readonly checksums?: string;
  readonly deparser?: string;
}

/** A whole v1model program around the few lines that a test or a benchmark is about. */
export function skeleton(parts: SkeletonParts): string {
  const both = 'inout headers_t hdr, inout metadata_t meta';
  const standard = 'inout standard_metadata_t std';
  return `#include <v1model.p4>
${parts.types ?? ''}
struct headers_t { ${parts.headers ?? ''} }
struct metadata_t { ${parts.metadata ?? ''} }
parser P(packet_in packet, out headers_t hdr, inout metadata_t meta, ${standard}) {
  ${parts.parser ?? 'state start { transition accept; }'}
}
control I(${both}, ${standard}) {
  ${parts.locals ?? ''}
  apply { ${parts.ingress ?? ''} }
}
control E(${both}, ${standard}) { apply { ${parts.egress ?? ''} } }
control V(${both}) { apply {} }
control U(${both}) { apply { ${parts.checksums ?? ''} } }
control D(packet_out packet, in headers_t hdr) { apply { ${parts.deparser ?? 'packet.emit(hdr);'} } }
V1Switch(P(), V(), I(), E(), U(), D()) main;
`;
}
