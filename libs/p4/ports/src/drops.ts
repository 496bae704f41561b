/** Why a frame can be lost outside the P4 pipeline. */
export const portDropReasons = {
  runt: 'The frame is shorter than an Ethernet header.',
  oversize: 'The frame is longer than the MTU of the port, or of its interface, allows.',
  not_vxlan: 'A datagram without a VXLAN header reached the listen address.',
  wrong_vni: 'No port on the listen address has the VNI of the datagram.',
  wrong_remote: 'The datagram came from an address other than the remote of the port.',
  bad_offload: 'The frame needs segmenting or a checksum, and its headers do not allow that.',
  receive_queue_full: 'Frames arrived faster than the switch could read them.',
  queue_full: 'Frames were sent faster than the port could carry them away.',
  carrier_down: 'The port is cut or not open, has no link, or has no helper attached.',
  send_failed: 'The system refused the frame, as when it has no route to the remote.',
  no_such_port: 'The pipeline chose a port that the switch does not have.',
  no_pipeline: 'The switch has not been given a P4 program yet.',
  pipeline_error: 'The switch failed while it handled the frame. Its log has the cause.',
  no_controller: 'The frame was punted while no controller was connected.',
  punt_queue_full: 'Frames were punted faster than the controller read them.',
  malformed_punt: 'The frame was punted without a whole packet-in header.',
} as const;

export type PortDropReason = keyof typeof portDropReasons;
export type DropCounts = Partial<Record<PortDropReason, number>>;

/** Notified of frames that were accepted for sending and then could not be sent. */
export interface Sender {
  sendFailed(reason: PortDropReason, frames: number, bytes: number): void;
}

const sendErrorReasons: Record<string, PortDropReason> = {
  EAGAIN: 'queue_full',
  ENOBUFS: 'queue_full',
  ENOMEM: 'queue_full',
  EMSGSIZE: 'oversize',
  ENETDOWN: 'carrier_down',
  ENXIO: 'carrier_down',
  ENODEV: 'carrier_down',
};

export function reasonForSendError(code = ''): PortDropReason {
  return sendErrorReasons[code] ?? 'send_failed';
}
