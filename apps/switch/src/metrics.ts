import type { PortStatus } from '@fixp/p4/ports';
import type { Metrics } from '@fixp/service-kit';
import { Counter, Gauge } from 'prom-client';
import type { DeviceSet } from './device-set.js';

/** Ports count in plain numbers, which are copied into these at each scrape. */
export function registerMetrics(registry: Metrics, devices: DeviceSet): void {
  const registers = [registry];
  function* ports(): Generator<[{ switch: string; port: number }, PortStatus]> {
    for (const device of devices.all()) {
      for (const [number, port] of device.ports()) {
        yield [{ switch: device.name, port: number }, port.status()];
      }
    }
  }

  new Gauge({
    name: 'fixp_switch_port_up',
    help: '1 if the port can carry frames, 0 if it is down, cut or could not be opened.',
    labelNames: ['switch', 'port'],
    registers,
    collect() {
      this.reset();
      for (const [labels, { state }] of ports()) {
        this.set(labels, Number(state === 'up'));
      }
    },
  });
  for (const unit of ['frames', 'bytes'] as const) {
    new Counter({
      name: `fixp_switch_port_${unit}_total`,
      help: `The ${unit} that a port has received (in) or sent (out).`,
      labelNames: ['switch', 'port', 'direction'],
      registers,
      collect() {
        this.reset();
        for (const [labels, status] of ports()) {
          this.inc({ ...labels, direction: 'in' }, status[`${unit}In`]);
          this.inc({ ...labels, direction: 'out' }, status[`${unit}Out`]);
        }
      },
    });
  }
  new Counter({
    name: 'fixp_switch_port_drops_total',
    help: 'Frames dropped outside the P4 pipeline. Port 0 has those that belong to no port.',
    labelNames: ['switch', 'port', 'reason'],
    registers,
    collect() {
      this.reset();
      const portless = devices
        .all()
        .map((device) => [{ switch: device.name, port: 0 }, device] as const);
      for (const [labels, { drops }] of [...ports(), ...portless]) {
        for (const [reason, frames] of Object.entries(drops)) {
          this.inc({ ...labels, reason }, frames);
        }
      }
    },
  });
}
