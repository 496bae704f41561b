export { ethernetFrame, internetChecksum } from './ethernet.js';
export {
  addressAnnouncement,
  arpMessage,
  icmpFrame,
  type IpHost,
  neighbourMessage,
  udpFrame,
} from './ip.js';
export {
  type Endpoint,
  formatEndpoint,
  isHostName,
  makeEndpoint,
  type NamedEndpoint,
  parseEndpoint,
  parseRemote,
} from './vxlan/endpoint.js';
export { readVni, vxlanHeaderBytes, vxlanHeader } from './vxlan/header.js';
export { VxlanMember, type VxlanSettings } from './vxlan/member.js';
