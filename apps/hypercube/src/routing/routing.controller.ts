import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { notFound, pageOf, Rpc } from '@fixp/plane-kit';
import { largestTableOf } from './route-tables.js';
import { RoutingService } from './routing.service.js';

@Controller()
export class RoutingController {
  constructor(private readonly routing: RoutingService) {}

  @Rpc(v1.HypercubeServiceService.listHypercubes)
  list(request: v1.ListHypercubesRequest): v1.ListHypercubesResponse {
    const { items, nextPageToken } = pageOf(this.routing.cubes, request, ([name]) => name);
    const cubes = items.map(([name, cube]) => ({
      name,
      dimensions: cube.settings.dimensions,
      missingNodes: cube.settings.missing,
      downLinks: cube.downLinks.map(([first, second]) => ({ first, second })),
      avoidedNodes: cube.avoided,
      largestTable: largestTableOf(cube),
    }));
    return { cubes, nextPageToken };
  }

  @Rpc(v1.HypercubeServiceService.getHypercubeTable)
  getTable({ cube: name, node }: v1.GetHypercubeTableRequest): v1.GetHypercubeTableResponse {
    const cube = this.routing.cubes.get(name);
    if (!cube) {
      throw notFound(`There is no cube "${name}"`);
    }
    if (node >= cube.tables.length || cube.settings.missing.includes(node)) {
      throw notFound(`Cube ${name} has no node ${node}`);
    }
    return { rules: cube.tables[node], dimensions: cube.settings.dimensions };
  }
}
