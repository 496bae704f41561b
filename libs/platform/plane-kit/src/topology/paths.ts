import { type Link, portName, ShortestPaths } from '@fixp/model';

/** Paths over the links that have no end in `downPorts`, round the `avoided` switches. */
export function pathsOver(
  links: Link[],
  downPorts: ReadonlySet<string>,
  avoided?: ReadonlySet<string>,
): ShortestPaths {
  const working = links
    .map(({ ends }) => ends)
    .filter((ends) => !ends.some((end) => downPorts.has(portName(end))));
  return new ShortestPaths(working, new Set(avoided));
}
