export { lookups, manifest } from './manifest.js';
export { ownXidsOf, routerOf } from './router.js';
export type { Router } from './router.js';
export { maxCachedChunks, maxRoutes } from './settings.js';
export type { XiaSection, XiaSettings } from './settings.js';
