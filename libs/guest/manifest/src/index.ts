export { type GuestSettings, manifest } from './manifest.js';
