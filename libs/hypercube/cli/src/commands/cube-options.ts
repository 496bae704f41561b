import { Cube } from '@fixp/hypercube/reuni';

export interface CubeOptions {
  dimensions: number;
  failLink?: [number, number][];
  failNode?: number[];
  json?: boolean;
}

export function cubeOf({ dimensions, failLink, failNode }: CubeOptions): Cube {
  return new Cube(dimensions, { links: failLink, nodes: failNode });
}
