import type { EdgeConfig } from '@fixp/ndn/bus';
import { npcPort } from '@fixp/ndn/p4nf';
import { HelperPort, InterfacePort, maxMtu, type Port } from '@fixp/p4/ports';
import type { Log } from '@fixp/service-kit';
import { Changes } from '@fixp/util';
import { asBuffer } from './buffers.js';
import type { NpcSettings } from './settings.js';

/** The fabric may still be making the service port. The plane waits 10 s for an answer. */
const attachTimeoutMs = 6000;

/** The NPC's end of its switch's service port: a connection, or an outside switch's interface. */
export class SwitchAttachment {
  port: Port | undefined = undefined;
  private address = '';
  private interfaceName = '';
  private readonly changes = new Changes();

  constructor(
    private readonly settings: NpcSettings,
    private readonly log: Log,
    private readonly onFrame: (frame: Buffer, offset: number, length: number) => void,
  ) {}

  get isUp(): boolean {
    return this.port?.status().state === 'up';
  }

  /** Resolves once frames can pass, or with the reason why they cannot. */
  async configure(config: EdgeConfig): Promise<string[]> {
    const interfaceName = config.interface && (this.settings.interface ?? config.interface);
    this.address = config.attachAddress;
    if (!this.port || interfaceName !== this.interfaceName) {
      await this.port?.close();
      this.interfaceName = interfaceName;
      this.port = interfaceName ? new InterfacePort(interfaceName) : this.helperPort();
      this.port.mtu = maxMtu;
      this.port.onFrame = (frame, offset, length) => this.onFrame(asBuffer(frame), offset, length);
      await this.port.open();
    }
    if (!interfaceName) {
      if (!this.address) {
        // Another config follows when the fabric has reached the switch.
        return [];
      }
      await this.changes.until(() => this.isUp, attachTimeoutMs);
    }
    const { problem } = this.port.status();
    return problem ? [problem] : [];
  }

  private helperPort(): Port {
    return new HelperPort({
      address: () => this.address,
      device: this.settings.switch,
      port: npcPort,
      secret: this.settings.attachSecret,
      tls: this.settings.attachTls,
      onChange: (problem) => {
        this.log.info(
          { problem },
          problem ? 'Not attached to the switch' : 'Attached to the switch',
        );
        this.changes.notify();
      },
    });
  }
}
