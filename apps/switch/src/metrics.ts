import type { PortStatus } from '@fixp/p4/ports';
import type { Metrics, Sample } from '@fixp/service-kit';
import type { DeviceSet } from './device-set.js';

/** Ports count in plain numbers, which are read at each scrape. */
export function registerMetrics(metrics: Metrics, devices: DeviceSet): void {
  const ofPorts = (read: (labels: Sample[0], status: PortStatus) => Sample[]): Sample[] =>
    devices
      .all()
      .flatMap((device) =>
        [...device.ports()].flatMap(([number, port]) =>
          read({ switch: device.name, port: number }, port.status()),
        ),
      );
  const dropsOf = (labels: Sample[0], { drops }: Pick<PortStatus, 'drops'>): Sample[] =>
    Object.entries(drops).map(([reason, frames]) => [{ ...labels, reason }, frames]);

  metrics.sampled(
    'fixp_switch_port_up',
    '1 if the port can carry frames, 0 if it is down, cut or could not be opened.',
    ['switch', 'port'],
    () => ofPorts((labels, { state }) => [[labels, Number(state === 'up')]]),
  );
  for (const unit of ['frames', 'bytes'] as const) {
    metrics.sampled(
      `fixp_switch_port_${unit}_total`,
      `The ${unit} that a port has received (in) or sent (out).`,
      ['switch', 'port', 'direction'],
      () =>
        ofPorts((labels, status) => [
          [{ ...labels, direction: 'in' }, status[`${unit}In`]],
          [{ ...labels, direction: 'out' }, status[`${unit}Out`]],
        ]),
    );
  }
  metrics.sampled(
    'fixp_switch_port_drops_total',
    'Frames dropped outside the P4 pipeline. Port 0 has those that belong to no port.',
    ['switch', 'port', 'reason'],
    () => [
      ...ofPorts(dropsOf),
      ...devices.all().flatMap((device) => dropsOf({ switch: device.name, port: 0 }, device)),
    ],
  );
}
