import type { switchV1 } from '@fixp/api';
import { parseEndpoint, parseRemote } from '@fixp/frames';
import { maxMtu } from '@fixp/p4/ports';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { status } from '@grpc/grpc-js';

/** The largest cube has 1,024 nodes, and an exchange may have several, and other switches too. */
const maxDevices = 8192;
const maxPortNumber = 508;
const maxVni = 2 ** 24 - 1;
const maxInterfaceNameBytes = 15;

/** Refuses a list of devices that is malformed, before anything is changed. */
export function checkDeclaration(devices: switchV1.Device[]): void {
  refuseUnless(devices.length <= maxDevices, `A switch process holds up to ${maxDevices} devices`);
  const ids = new Set<bigint>();
  const ports = new Map<string, switchV1.Port>();
  const interfaces = new Map<string, string>();
  for (const { deviceId, name, ports: declared } of devices) {
    const isId = deviceId > 0n && deviceId <= Number.MAX_SAFE_INTEGER;
    refuseUnless(isId, `The id of device ${name} must be from 1 to 2^53 - 1, not ${deviceId}`);
    refuseUnless(!ids.has(deviceId), `Device id ${deviceId} is listed twice`);
    ids.add(deviceId);
    for (const port of declared) {
      const where = `${name}/${port.number}`;
      refuseUnless(!ports.has(portKey(deviceId, port.number)), `Port ${where} is listed twice`);
      ports.set(portKey(deviceId, port.number), port);
      checkPort(port, where);
      if (port.interface) {
        const other = interfaces.get(port.interface.name);
        refuseUnless(
          !other,
          `Ports ${other} and ${where} both use interface ${port.interface.name}`,
        );
        interfaces.set(port.interface.name, where);
      }
    }
  }
  for (const { deviceId, name, ports: declared } of devices) {
    for (const { number, peer } of declared) {
      const back = peer && ports.get(portKey(peer.deviceId, peer.number))?.peer;
      refuseUnless(
        !peer || (back?.deviceId === deviceId && back.number === number),
        `The other end of the link at ${name}/${number} does not name it as its peer`,
      );
    }
  }
}

export function portKey(deviceId: bigint | number, number: number): string {
  return `${deviceId}/${number}`;
}

export function checkPortNumber(number: number, where: string): void {
  refuseUnless(
    number >= 1 && number <= maxPortNumber,
    `Port ${where}: numbers go from 1 to ${maxPortNumber}`,
  );
}

function checkPort(port: switchV1.Port, where: string): void {
  const { vxlan, interface: linux, peer, service } = port;
  checkPortNumber(port.number, where);
  refuseUnless(port.mtu <= maxMtu, `Port ${where}: the MTU is at most ${maxMtu}`);
  refuseUnless(
    [vxlan, linux, peer, service].filter(Boolean).length === 1,
    `Port ${where} needs exactly one of vxlan, interface, peer and service`,
  );
  if (linux) {
    refuseUnless(
      /^[^\s/:\0]+$/.test(linux.name) && Buffer.byteLength(linux.name) <= maxInterfaceNameBytes,
      `Port ${where}: "${linux.name}" cannot be the name of a Linux interface`,
    );
  }
  if (vxlan) {
    refuseUnless(vxlan.vni <= maxVni, `Port ${where}: the VNI is at most ${maxVni}`);
    try {
      parseEndpoint(vxlan.listen);
      parseRemote(vxlan.remote);
    } catch (error) {
      refuseUnless(false, `Port ${where}: ${messageOf(error)}`);
    }
  }
}

function refuseUnless(holds: boolean, problem: string): void {
  if (!holds) {
    throw new StatusError(status.INVALID_ARGUMENT, problem);
  }
}
