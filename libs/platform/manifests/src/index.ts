import type { Manifest } from '@fixp/model';
import { manifests as found } from './gen/registry.js';

/** The manifest of every plane in the workspace. The build finds them: `libs/<plane>/manifest`. */
export const manifests: readonly Manifest[] = found;

export { type PublicMethod, publicMethods } from './public-methods.js';
