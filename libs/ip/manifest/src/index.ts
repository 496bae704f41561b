export { type IpSettings, manifest } from './manifest.js';
export { type IpSection, peeringAddressesOf } from './section.js';
