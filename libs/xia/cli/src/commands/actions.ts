export { address } from './address.js';
export { announce, withdraw } from './announce.js';
export { get, put } from './content.js';
export { keygen } from './keys.js';
export { info, routes } from './listings.js';
export { ping } from './ping.js';
