/** Injects the plane's own manifest. */
export const MANIFEST = Symbol('manifest');

/** Injects a function that finds the provider which implements `Plane`. */
export const PLANE = Symbol('plane');
