import { busV1 } from '@fixp/api';
import { decodeResponse, dtsAddress, requestFrame, splitFrame } from '@fixp/etarch/etcp';
import { south } from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';
import { Bus, packetOutTopic } from '@fixp/service-kit';
import { guestEthertype, sinkPort } from './fault-exchange.js';
import type { FaultHarness } from './fault-harness.js';

const flood = { frames: 1000, intervalMs: 10, maxMessages: 12_000 };
let lastRequestId = 0n;

/**
 * Sends 100,000 frames a second as the guest plane would, for two minutes at most, until the
 * function that it gives is called.
 */
export async function floodAsGuest({ exchange }: FaultHarness): Promise<() => Promise<void>> {
  const sink = await exchange.member(sinkPort);
  const environment = { ...exchange.supervisor.credentialsOf('guest'), FIXP_LOG_LEVEL: 'silent' };
  const bus = await Bus.connect({ name: 'guest', environment });
  const frame = ethernetFrame('ff:ff:ff:ff:ff:ff', south.mac, guestEthertype, Buffer.alloc(46));
  const packets = Array.from({ length: flood.frames }, () => ({
    port: sinkPort,
    frame,
    reason: 0,
  }));
  const message = busV1.Packets.encode({ packets }).finish();
  let sent = 0;
  const timer = setInterval(() => {
    if (sent++ < flood.maxMessages) {
      bus.nats.publish(packetOutTopic('guest').subject, message);
    }
  }, flood.intervalMs).unref();
  sink.clear();
  await sink.next();
  return () => {
    clearInterval(timer);
    return bus.close();
  };
}

/** Sends the DTSA one request, never repeated, through the switch that `floodAsGuest` loads. */
export async function askDtsa({ exchange }: FaultHarness, timeoutMs: number): Promise<boolean> {
  const member = await exchange.member(south.port);
  const id = ++lastRequestId;
  const isAnswer = (frame: Buffer): boolean => {
    const answer = splitFrame(frame);
    return answer?.source === dtsAddress && decodeResponse(answer.payload).id === id;
  };
  member.clear();
  member.send(requestFrame(south.mac, { id, operation: { type: 'register', entity: south.port } }));
  return member.next(isAnswer, { timeoutMs }).then(
    () => true,
    () => false,
  );
}
