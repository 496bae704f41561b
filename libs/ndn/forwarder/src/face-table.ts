import type { LinkWriter } from '@fixp/ndn/wire';
import { EthernetTransport, faceNameOfFrame, ownFaceName } from './ethernet.js';
import { Face, type FaceTransport, PortState } from './face.js';
import type { Limits } from './limits.js';
import type { MemberPort, Plane } from './plane.js';
import type { SwitchLink } from './switch-link.js';

/** NFD reserves the ids below this. */
const firstFaceId = 256;

export interface FaceTableOptions {
  plane: Plane;
  limits: Limits;
  link: SwitchLink;
  writer: LinkWriter;
  now(): number;
  reopen?(port: PortState, name: string): FaceTransport | undefined;
}

/** The ports of this edge and their faces. */
export class FaceTable {
  /** By id. */
  ports = new Map<number, PortState>();
  private portsByNumber = new Map<number, PortState>();
  /** The face of each port's latest frame, which saves a lookup by name for nearly every frame. */
  private readonly latestEthernet = new WeakMap<PortState, Face>();
  private nextId = firstFaceId;

  constructor(private readonly options: FaceTableOptions) {}

  configure(configs: readonly MemberPort[]): void {
    const before = this.ports;
    const ports = configs.map((config) => {
      const known = before.get(config.id);
      if (known?.config.member !== config.member) {
        return new PortState(config, this.options.limits);
      }
      known.config = config;
      before.delete(config.id);
      return known;
    });
    this.ports = new Map(ports.map((port) => [port.config.id, port]));
    this.portsByNumber = new Map(ports.map((port) => [port.config.number, port]));
    before.forEach((gone) => gone.faces.forEach((face) => this.close(face)));
  }

  portNumbered(number: number): PortState | undefined {
    return this.portsByNumber.get(number);
  }

  /** Undefined, and counted as a drop, if the port has no room for another. */
  open(port: PortState, name: string, transport: FaceTransport): Face | undefined {
    if (port.faces.size >= this.options.limits.maxFacesPerPort && !this.makeRoom(port)) {
      port.counts.drop('face_limit');
      return undefined;
    }
    const face = new Face(
      this.nextId,
      name,
      port,
      transport,
      this.options.writer,
      this.options.now,
    );
    this.nextId += 1;
    port.faces.set(name, face);
    return face;
  }

  /** The face of that name, opened again if it needs no connection. No name means that of static routes. */
  find(portId: number, faceName: string): Face | undefined {
    const port = this.ports.get(portId);
    if (!port) {
      return undefined;
    }
    const name = faceName || (port.config.remote ? port.remoteFace : ownFaceName(port));
    if (name === undefined) {
      return undefined;
    }
    const known = port.faces.get(name);
    if (known) {
      return known;
    }
    const transport =
      EthernetTransport.named(name, this.options.link, port) ?? this.options.reopen?.(port, name);
    return transport && this.open(port, name, transport);
  }

  faceOfFrame(port: PortState, frame: Buffer, offset: number): Face | undefined {
    const latest = this.latestEthernet.get(port);
    if (
      latest?.transport instanceof EthernetTransport &&
      !latest.closed &&
      latest.transport.expects(frame, offset)
    ) {
      return latest;
    }
    const face = this.find(port.config.id, faceNameOfFrame(frame, offset));
    if (face?.transport instanceof EthernetTransport) {
      face.transport.learnFrom(frame, offset);
      this.latestEthernet.set(port, face);
    }
    return face;
  }

  /** Its routes go with it. */
  close(face: Face): void {
    if (!face.closed) {
      face.closed = true;
      face.port.faces.delete(face.name);
      face.transport.close?.();
      if (face.hasRoutes) {
        this.options.plane.closeFace({ port: face.port.config.id, face: face.name });
      }
    }
  }

  /** The port's own Ethernet face stays, because it knows which MAC the member addresses. */
  closeIdle(now: number): void {
    for (const port of this.ports.values()) {
      const own = ownFaceName(port);
      for (const face of port.faces.values()) {
        const isIdle = now - face.lastSeenAt >= this.options.limits.idleMs;
        if (isIdle && !face.transport.close && face.name !== own) {
          this.close(face);
        }
      }
    }
  }

  /** Closes the idlest face that has neither routes nor a connection. */
  private makeRoom(port: PortState): boolean {
    let idlest: Face | undefined;
    for (const face of port.faces.values()) {
      const isSpare = !face.hasRoutes && !face.transport.close;
      if (isSpare && face.lastSeenAt < (idlest?.lastSeenAt ?? Infinity)) {
        idlest = face;
      }
    }
    if (idlest) {
      this.close(idlest);
    }
    return idlest !== undefined;
  }
}
