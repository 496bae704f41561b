import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { Bus, topologyTopic } from '@fixp/service-kit';

/** The fabric's view of its switches and links. */
@Injectable()
export class TopologyFeed {
  current: busV1.Topology | undefined;
  private readonly listeners: ((topology: busV1.Topology) => void)[] = [];

  constructor(bus: Bus) {
    bus.follow(topologyTopic, (topology) => {
      // A leader that was frozen may publish once more before it learns that it has been replaced.
      if (topology.epoch >= (this.current?.epoch ?? 0n)) {
        this.current = topology;
        this.listeners.forEach((listener) => listener(topology));
      }
    });
  }

  /** Calls `listener` at once if the topology is known, and after each change. */
  onChange(listener: (topology: busV1.Topology) => void): void {
    this.listeners.push(listener);
    if (this.current) {
      listener(this.current);
    }
  }
}
