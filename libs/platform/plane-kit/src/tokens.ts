/** Injects the plane's own manifest. */
export const MANIFEST = Symbol('manifest');

/** Injects the provider that implements `Plane`. */
export const PLANE = Symbol('plane');
