export { isTlsFace } from './face-settings.js';
export { manifest } from './manifest.js';
export { maxPathSwitches, maxPins, ndvrSchema } from './settings.js';
export type { NdnSection, NdnSettings, NdvrSettings } from './settings.js';
export { validatePaths } from './validate.js';
