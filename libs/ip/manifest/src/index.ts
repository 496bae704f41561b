export { type IpSettings, manifest } from './manifest.js';
