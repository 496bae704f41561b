import { setImmediate as nextTurn } from 'node:timers/promises';
import { parseExchangeFile } from '@fixp/exchange-file';
import { manifest } from '@fixp/ip/manifest';
import { Architecture, cpuPort } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { linkScopeEntries } from '@fixp/plane-kit';
import { LanController } from './lan.controller.js';
import { LanService } from './lan.service.js';

export const macOf = (number) => `02:00:00:00:00:0${number}`;
export const v4 = (number) => ({ mac: macOf(number), address: `192.0.2.${number}` });
export const v6 = (number) => ({ mac: macOf(number), address: `2001:db8::${number}` });

export function exchangeOf(addressesByPort) {
  const members = Object.entries(addressesByPort).map(([number, addresses]) => [
    `m${number}`,
    {
      ports: {
        [`s/${number}`]: { interface: `e${number}`, mac: macOf(number), ip: { addresses } },
      },
    },
  ]);
  const file = { name: 'lan', switches: { s: {} }, members: Object.fromEntries(members) };
  return parseExchangeFile(JSON.stringify(file, null, 1), [manifest]).exchange;
}

/** Three routers, on ports 1 to 3. `edit` may change their ports and members. */
export function threeRouters(edit = () => undefined) {
  const addresses = [1, 2, 3].map((port) => [port, [v4(port).address, v6(port).address]]);
  const exchange = exchangeOf(Object.fromEntries(addresses));
  edit(exchange);
  return exchange;
}

/** The plane on one switch, without its bus or database. */
export class TestLan {
  harness = new PipelineHarness();
  /** What the plane has sent itself. */
  announced = [];
  rows = new Map();
  installed = [];

  constructor() {
    for (const port of [1, 2, 3]) {
      const ethertypes = manifest.ethertypes({ addresses: [] });
      this.harness.addMember({ port, architecture: Architecture.IP, ethertypes });
    }
    this.restart();
  }

  restart() {
    const repository = {
      load: async () => [...this.rows.values()],
      add: async (learned, displaced) => {
        displaced.forEach((address) => this.rows.delete(address));
        this.rows.set(learned.address, learned);
      },
    };
    const replace = async (_, entries) => {
      this.harness.remove(this.installed);
      this.installed = [...entries];
      this.harness.install(this.installed);
    };
    const send = (port, frame) => this.announced.push({ port: Number(port.slice(2)), frame });
    this.service = new LanService(repository, { replace }, { send });
    this.controller = new LanController(this.service);
  }

  async configure(exchange) {
    this.exchange = exchange;
    this.harness.install(linkScopeEntries(exchange, manifest));
    await this.service.configure(exchange);
    await nextTurn();
    return this;
  }

  /** What members get at once. The plane has dealt with any punt by the time that it resolves. */
  async send(number, frame) {
    const outputs = this.harness.send(number, frame);
    for (const punt of outputs.filter(({ port }) => port === cpuPort)) {
      const port = this.exchange.ports.find((one) => one.number === punt.metadata.ingress_port);
      await this.controller.learn({ port, frame: punt.frame });
    }
    await nextTurn();
    return outputs.filter(({ port }) => port !== cpuPort);
  }
}
