import { skb, tunnelKey, verdicts } from '../bpf/abi.js';
import type { Field, Label, Register } from '../bpf/assembler.js';
import {
  device,
  frame,
  mark,
  markOf,
  maxDevices,
  port,
  portKinds,
  portsPerDevice,
  root,
  row,
} from '../layout.js';
import { type Code, framePointer, memoryPointer, rowPointer, stackPointer } from './code.js';
import { handOver } from './handover.js';
import { addKeyWord, findExact, startHash } from './probe.js';
import { inTunnelKey, tunnelKeyAt } from './transmit.js';

/** Sets the frame's port, or ends the program if it has none. */
export function findPort(code: Code): void {
  const [found, unknown, crossing] = [code.label(), code.label(), code.label()];
  const [otherRemote, stray] = [code.label(), code.label()];
  const interfaceIndex = (to: Register): void => code.loadFromBuffer(to, skb.interfaceIndex);
  const [vni, remote] = [tunnelKey.vni, tunnelKey.remote].map(
    (offset) => (to: Register) => code.load(to, stackPointer, inTunnelKey(offset)),
  );
  const lookUp = (slots: Field, key: ((register: Register) => void)[], miss: Label): void => {
    startHash(code);
    key.forEach((load, index) => {
      load('r0');
      addKeyWord(code, index, 'r0');
    });
    code.load('r2', memoryPointer, slots);
    findExact(code, key.length, miss, miss);
    code.follow(rowPointer, rowPointer, row.action);
    code.storeAddress(framePointer, frame.port, rowPointer);
  };
  code.loadFromBuffer('r1', skb.mark);
  code.compute('r0', '=', 'r1');
  code.compute('r0', '>>', mark.kindShift);
  code.jumpIf('r0', '==', markOf('crossing') >> mark.kindShift, crossing);

  lookUp(root.interfaces, [interfaceIndex], unknown);
  code.load('r0', rowPointer, port.kind);
  code.jumpIf('r0', '!=', portKinds.tunnel, found);

  code.pointToStack('r2', tunnelKeyAt);
  code.callOnBuffer('getTunnelKey', 'r2', tunnelKey.bytes, 0);
  code.jumpIf('r0', '!=', 0, stray);
  lookUp(root.tunnels, [interfaceIndex, vni, remote], otherRemote);
  code.load('r0', rowPointer, port.local);
  code.jumpIf('r0', '==', 0, found);
  code.load('r1', stackPointer, inTunnelKey(tunnelKey.local));
  code.jumpIf('r0', '==', 'r1', found);
  code.exit(verdicts.drop);

  // Each VNI also has a row without a remote.
  code.place(otherRemote);
  lookUp(root.tunnels, [interfaceIndex, vni, (to) => code.compute(to, '=', 0)], stray);
  handOver(code, 'wrongRemote', rowPointer);
  code.exit(verdicts.drop);
  code.place(stray);
  code.follow(rowPointer, framePointer, frame.port);
  handOver(code, 'wrongVni', rowPointer);
  code.exit(verdicts.drop);

  code.place(unknown);
  code.exit(verdicts.next);

  code.place(crossing);
  code.compute('r2', '=', 'r1');
  code.compute('r2', '>>', mark.slotShift);
  code.compute('r2', '&', maxDevices - 1);
  code.compute('r2', '<<', 2);
  code.point('r2');
  code.follow('r2', 'r2', root.devices);
  code.compute('r1', '&', portsPerDevice - 1);
  code.compute('r1', '<<', 2);
  code.compute('r2', '+', 'r1');
  code.follow(rowPointer, 'r2', device.ports);
  code.storeAddress(framePointer, frame.port, rowPointer);
  code.compute('r0', '=', 0);
  code.storeInBuffer(skb.mark, 'r0');
  code.load('r0', rowPointer, port.kind);
  code.when('r0', '!=', portKinds.link, () => code.exit(verdicts.drop));
  code.place(found);
}
