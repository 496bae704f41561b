export { inBatch } from './batch.js';
export { type DropCounts, type PortDropReason, portDropReasons, type Sender } from './drops.js';
export { defaultMtu, maxMtu } from './frames.js';
export { InterfaceMember } from './interface-member.js';
export { InterfacePort } from './interface-port.js';
export { LinkPort, LinkQueue } from './link-port.js';
export { addressOf, checked, libc, whyNoBatchedIo } from './linux/libc.js';
export { batchFrames, Socket } from './linux/socket.js';
export type { SuperFrame } from './offload/super-frame.js';
export {
  type Carrier,
  Port,
  type PortCounts,
  type PortStatus,
  type Tap,
  whyFrameDoesNotFit,
} from './port.js';
export { AttachServer } from './service/attach-server.js';
export { HelperPort } from './service/helper-port.js';
export { ServicePort } from './service/service-port.js';
export { openUdpSocket } from './udp/open.js';
export type { UdpDestination, UdpOptions, UdpSocket } from './udp/udp-socket.js';
export { VxlanListeners } from './vxlan-listeners.js';
export { VxlanPort } from './vxlan-port.js';
