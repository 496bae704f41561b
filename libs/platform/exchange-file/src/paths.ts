export type Path = (string | number)[];

export function isMapping(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** As in `members.north.ports.s1/1.ip.addresses[0]`. */
export function formatPath(path: Path): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : index > 0 ? `.${step}` : step))
    .join('');
}

/** Follows own keys only, since a member may well be called `constructor`. */
export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce(
    (value, step) =>
      typeof value === 'object' && value !== null && Object.hasOwn(value, step)
        ? (value as Record<string, unknown>)[step]
        : undefined,
    root,
  );
}

/** Sets a value, adding the mappings that lead to it. `undefined` removes it. */
export function setAt(root: object, [key, ...rest]: string[], value: unknown): void {
  if (rest.length === 0 && value === undefined) {
    Reflect.deleteProperty(root, key);
    return;
  }
  const child = rest.length === 0 ? value : (valueAt(root, [key]) ?? {});
  if (rest.length > 0) {
    setAt(child as object, rest, value);
  }
  const property = { value: child, enumerable: true, writable: true, configurable: true };
  Object.defineProperty(root, key, property);
}
