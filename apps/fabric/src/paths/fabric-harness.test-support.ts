import { EventEmitter } from 'node:events';
import { Subject } from 'rxjs';
import { busV1 } from '@fixp/api';
import { ethernetFrame } from '@fixp/frames';
import { portName, splitPortName } from '@fixp/model';
import { applyRow } from '@fixp/p4/runtime';
import { Architecture, schema, tables, toPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { SwitchSession } from '../switches/switch-session.js';
import { linksDownRegister } from '../topology/link-declaration.js';
import { avoidedLinks } from '../topology/link-use.js';
import { PathsService } from './paths.service.js';

export const memberPort = 400;
export const { LINK_HEALTH_UP: up, LINK_HEALTH_DOWN: down } = busV1.LinkHealth;
const registerId = schema.p4info.registers.find(
  ({ preamble }) => preamble.name === linksDownRegister,
).preamble.id;

/** Links between switches that are given by number. Each end has a port number of its own. */
export function linksOf(pairs) {
  return pairs
    .filter(([first, second]) => first !== second)
    .map((pair, position) => ({
      health: up,
      ends: pair.map((number, side) => ({ switch: `s${number}`, number: 2 * position + side + 1 })),
    }));
}

/** The real `PathsService` over switches that run the real P4, with an IP member on each. */
export class FabricHarness {
  writes = 0;
  /** The links that carry nothing, whatever the fabric or the switches believe. */
  cut = new Set();
  lost = new Set();
  /** The link ends that frames have left by. */
  crossed = [];
  pipelines = new Map();
  sessions = new Map();

  constructor(links) {
    this.links = links;
    for (const { switch: name, number } of links.flatMap(({ ends }) => ends)) {
      if (!this.pipelines.has(name)) {
        const pipeline = Object.assign(new PipelineHarness(), {
          rows: new Map(),
          groups: new Map(),
        });
        const ethertypes = [0x0800, 0x86dd];
        pipeline.addMember({ port: memberPort, architecture: Architecture.IP, ethertypes });
        this.pipelines.set(name, pipeline);
      }
      this.pipelines.get(name).addLink(number);
    }
    this.names = [...this.pipelines.keys()];
  }

  /** Starts a leader, for nexts that each lead to the members of some switches. */
  async lead(sets) {
    const exchange = {
      switches: this.names.map((name) => ({ name })),
      ports: this.names.map((name) => {
        const place = { switch: name, number: memberPort };
        return { name: portName(place), ...place, planes: { ip: {} } };
      }),
    };
    this.paths = new PathsService(Object.assign(new EventEmitter(), { exchange }), {
      reroutes: new Subject(),
      changes: { until: async () => true },
      links: { all: () => this.links },
      lostSwitches: () => new Set(this.lost),
      avoidedLinks: () => avoidedLinks(this.links, new Set(this.names)),
    });
    sets.forEach((names, index) => {
      const ports = toPorts(names.map((name) => `${name}/${memberPort}`));
      const next = 512 + index;
      this.paths.nexts.set(next, { id: next, plane: 'ip', ports });
      const route = { match: { mac: index * 2 ** 8 }, action: 'forward', params: { next } };
      const entry = tables['FixpIngress.ip.macs'].entry(route);
      this.pipelines.forEach((pipeline) => pipeline.install([entry]));
    });
    await Promise.all(this.names.map((name) => this.connect(name)));
    await this.paths.rebuild();
  }

  async connect(name) {
    const session = new SwitchSession(name, clientOf(this.pipelines.get(name)), (updates) => {
      this.writes += updates;
    });
    this.sessions.set(name, session);
    await this.paths.attach(session);
  }

  /** As the switch's link watch does. A higher number is more surely down. */
  believe(end, isDown) {
    const { target } = this.pipelines.get(end.switch);
    target.register(registerId).write(end.number, Uint8Array.of(Number(isDown)));
  }

  /** Sends a frame of one of many flows to a next, and lists the switches whose members get it. */
  send(from, nextIndex, flow = 0) {
    const mac = (number) => number.toString(16).padStart(12, '0').match(/../g).join(':');
    const payload = Buffer.alloc(46, 1);
    return this.sendFrame(from, ethernetFrame(mac(nextIndex * 2 ** 8), mac(flow), 0x0800, payload));
  }

  sendFrame(from, sent) {
    const receivers = [];
    const arrivals = [[`${from}/${memberPort}`, sent]];
    for (const [at, bytes] of arrivals) {
      const { switch: name, number } = splitPortName(at);
      for (const { port, frame } of this.pipelines.get(name).send(number, bytes)) {
        const near = `${name}/${port}`;
        const link = this.links.find(({ ends }) => ends.some((end) => portName(end) === near));
        if (!link) {
          receivers.push(frame.equals(sent) ? name : `${name}, changed`);
        } else if (!this.cut.has(link)) {
          this.crossed.push(near);
          arrivals.push([link.ends.map(portName).find((end) => end !== near), frame]);
        }
      }
    }
    return receivers.sort();
  }
}

/** The part of a P4Runtime client that paths use. */
function clientOf(pipeline) {
  const { rows, groups, target } = pipeline;
  return {
    closed: new Promise(() => undefined),
    close: () => undefined,
    readGroups: async () => [...groups].map(([id, ports]) => ({ id, ports: [...ports] })),
    async *readRows(table) {
      yield [...(rows.get(table.name) ?? [])];
    },
    async writeRows(table, updates) {
      const held = rows.set(table.name, rows.get(table.name) ?? new Map()).get(table.name);
      for (const update of updates) {
        applyRow(target, table, update);
        held[update.type === 'delete' ? 'delete' : 'set'](update.key, update.value);
      }
      return [];
    },
    async writeGroups(updates) {
      for (const { type, id, ports } of updates) {
        groups[type === 'delete' ? 'delete' : 'set'](id, ports);
        pipeline.setGroup(id, type === 'delete' ? [] : ports);
      }
      return [];
    },
  };
}
