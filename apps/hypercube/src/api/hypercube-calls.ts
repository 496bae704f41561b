import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import type { Machine } from '@fixp/hypercube/manifest';
import { splitMac } from '@fixp/hypercube/reuni';
import { glassPage, notFound, pageOf, PublicCalls, visibleMember } from '@fixp/plane-kit';
import { HypercubePlane } from '../hypercube-plane.js';
import type { JudgedMachine } from '../machines/machine-book.js';
import { Repair } from '../routing/repair.js';
import { type CubeRoutes, largestTableOf } from '../routing/route-tables.js';
import { resolve, routesOf } from './looking-glass.js';

@Injectable()
export class HypercubeCalls {
  constructor(
    private readonly plane: HypercubePlane,
    private readonly repair: Repair,
    calls: PublicCalls,
  ) {
    const { registrar } = plane;
    calls.serve(v1.HypercubeServiceService, {
      listHypercubes: (request) => {
        plane.requireReady();
        const page = pageOf(repair.routes.cubes, request, ([name]) => name);
        const cubes = page.items.map(([name, cube]) => describeCube(name, cube));
        return { cubes, nextPageToken: page.nextPageToken };
      },
      getHypercubeTable: ({ cube, node }) => {
        const { tables, settings } = this.cubeCalled(cube);
        if (node >= tables.length || settings.missing.includes(node)) {
          throw notFound(`Cube ${cube} has no node ${node}`);
        }
        return { rules: tables[node], dimensions: settings.dimensions };
      },
      listHypercubeMachines: (request, call) => {
        const wanted = visibleMember(call, request.member);
        const machines = this.machines().filter(
          ({ cube, member }) => cube === (request.cube || cube) && member === (wanted ?? member),
        );
        const page = pageOf(machines, request, ({ cube, mac, name }) => `${cube} ${mac} ${name}`);
        return { machines: page.items.map(describeMachine), nextPageToken: page.nextPageToken };
      },
      addHypercubeMachine: async (request, call) => ({
        machine: describeMachine(await registrar.add(request, call)),
      }),
      moveHypercubeMachine: async (request, call) => ({
        machine: describeMachine(await registrar.move(request, call)),
      }),
      removeHypercubeMachine: async ({ name }, call) => ({
        removed: await registrar.remove(name, call),
      }),
    });
    calls.serveLookingGlass({
      listGlassRoutes: (request) => glassPage(this.machines().flatMap(routesOf), request),
      resolve: (request) => {
        const { policy } = plane.requireReady();
        return resolve({ machines: this.machines(), cubes: repair.routes.cubes, policy }, request);
      },
    });
  }

  private machines(): JudgedMachine[] {
    this.plane.requireReady();
    return [...this.plane.registrar.book.all()];
  }

  private cubeCalled(name: string): CubeRoutes {
    this.plane.requireReady();
    const cube = this.repair.routes.cubes.get(name);
    if (!cube) {
      throw notFound(`There is no cube "${name}"`);
    }
    return cube;
  }
}

function describeCube(name: string, cube: CubeRoutes): v1.Hypercube {
  return {
    name,
    dimensions: cube.settings.dimensions,
    missingNodes: cube.settings.missing,
    downLinks: cube.downLinks.map(([first, second]) => ({ first, second })),
    avoidedNodes: cube.avoided,
    largestTable: largestTableOf(cube),
  };
}

function describeMachine(machine: Machine): v1.HypercubeMachine {
  return { problem: '', ...machine, node: splitMac(machine.mac).node };
}
