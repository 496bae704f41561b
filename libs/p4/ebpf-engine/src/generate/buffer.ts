// Changes to a socket buffer that keep Linux able to segment it and finish its checksum.
import { skb } from '../bpf/abi.js';
import type { Field, Label, Register } from '../bpf/assembler.js';
import { frame, long } from '../layout.js';
import { type Code, framePointer, routine, stackPointer } from './code.js';
import { ethernetBytes } from './context.js';

/** Ethertypes, as a little-endian load of their bytes gives them. */
export const [ipv4, ipv6] = [0x0008, 0xdd86];
const vlan = 0x0081;
const tagBytes = 4;
const tcp = 6;
const [ipv6HeaderBytes, udpHeaderBytes] = [40, 8];
/** The most that may lie between a super-frame's Ethernet and IP headers. */
const maxShimBytes = 50;

function callOrFail(code: Code, failed: Label, ...call: Parameters<Code['callOnBuffer']>): void {
  code.callOnBuffer(...call);
  code.jumpIf('r0', '!=', 0, failed);
}

function finish(code: Code, failed: Label): void {
  code.exit(0);
  code.place(failed);
  code.exit(1);
}

/**
 * Removes r3 bytes from the front, spoils the 14 that then come first, and makes r4 the buffer's
 * protocol. Linux shrinks only IP packets, but it pops VLAN tags off anything, so the bytes are
 * made to look like tags.
 */
export const shrink = routine('shrink', 2, (code) => {
  const [left, protocol] = ['r7', 'r9'] as const;
  const failed = code.label();
  code.compute(left, '=', 'r3');
  code.compute(protocol, '=', 'r4');
  code.compute('r2', '=', 0);
  code.compute('r2', '-', left);
  code.compute('r2', '&', tagBytes - 1);
  code.when('r2', '!=', 0, () => {
    code.compute(left, '+', 'r2');
    callOrFail(code, failed, 'changeHead', 'r2', 0);
  });
  // The first tag is kept beside the frame, and the second pushes it in.
  for (let tag = 0; tag < 2; tag++) callOrFail(code, failed, 'pushVlan', vlan, 0);
  code.store(framePointer, frame.bestRank, left);
  code.loop((done) => {
    code.load(left, framePointer, frame.bestRank);
    code.compute('r0', '=', vlan);
    code.when(left, '==', 0, () => code.compute('r0', '=', protocol));
    code.store(stackPointer, long(-16), 'r0');
    code.pointToStack('r3', 16);
    callOrFail(code, failed, 'storeBytes', ethernetBytes + 2, 'r3', 2, 0);
    callOrFail(code, failed, 'popVlan');
    code.jumpIf(left, '==', 0, done);
    code.compute(left, '-', tagBytes);
    code.store(framePointer, frame.bestRank, left);
  });
  callOrFail(code, failed, 'popVlan');
  finish(code, failed);
});

const peeked = (offset: number, size: Field['size']): Field => ({ offset: offset - 24, size });

/** Copies 16 bytes of the frame, from the offset in r2, to where `peeked` finds them. */
function peek(code: Code, failed: Label): void {
  code.pointToStack('r3', 24);
  callOrFail(code, failed, 'loadBytes', 'r2', 'r3', 16);
}

/** Goes on if the ethertype before offset `start` is followed by a packet that fills the frame. */
function requireIpAt(code: Code, start: Register, other: Label, failed: Label): void {
  const isIp = code.label();
  code.compute('r2', '=', start);
  code.compute('r2', '-', 2);
  peek(code, failed);
  code.load('r1', stackPointer, peeked(0, 2));
  code.load('r2', stackPointer, peeked(2, 1));
  code.compute('r2', '>>', 4);
  code.loadFromBuffer('r3', skb.length);
  code.compute('r3', '-', start);
  for (const [type, version, lengthAt, uncounted] of [
    [ipv4, 4, 2, 0],
    [ipv6, 6, 4, ipv6HeaderBytes],
  ]) {
    code.when('r1', '==', type, () => {
      code.jumpIf('r2', '!=', version, other);
      code.load('r0', stackPointer, peeked(2 + lengthAt, 2));
      // A packet of over 64 KiB has a length of 0.
      code.jumpIf('r0', '==', 0, isIp);
      code.swapBytes('r0', 16);
      code.compute('r0', '+', uncounted);
      code.jumpIf('r0', '==', 'r3', isIp);
    });
  }
  code.jump(other);
  code.place(isIp);
}

/**
 * Counts a super-frame's segments. If other headers come before IP, it also tells Linux where IP
 * starts: it takes them off, which sets the protocol, and puts them back as link-layer bytes.
 */
export const prepareSuperFrame = routine('super_frame', 0, (code) => {
  const [start, headers] = ['r7', 'r9'] as const;
  const [failed, other, found] = [code.label(), code.label(), code.label()];
  code.compute(start, '=', ethernetBytes);
  const search = code.place();
  requireIpAt(code, start, other, failed);
  code.jump(found);
  code.place(other);
  code.compute(start, '+', 2);
  code.jumpIf(start, '<=', ethernetBytes + maxShimBytes, search);
  code.jump(failed);

  code.place(found);
  const [protocol, transport, savedAt] = [long(-32), long(-40), 40 + ethernetBytes + maxShimBytes];
  code.store(stackPointer, protocol, 'r1');
  code.compute(headers, '=', ipv6HeaderBytes);
  code.load('r0', stackPointer, peeked(2 + 6, 1));
  code.when('r1', '==', ipv4, () => {
    code.load(headers, stackPointer, peeked(2, 1));
    code.compute(headers, '&', 15);
    code.compute(headers, '<<', 2);
    code.load('r0', stackPointer, peeked(2 + 9, 1));
  });
  code.compute(headers, '+', start);
  code.store(stackPointer, transport, udpHeaderBytes);
  code.when('r0', '==', tcp, () => {
    code.compute('r2', '=', headers);
    peek(code, failed);
    code.load('r0', stackPointer, peeked(12, 1));
    code.compute('r0', '>>', 4);
    code.compute('r0', '<<', 2);
    code.store(stackPointer, transport, 'r0');
  });
  code.load('r0', stackPointer, transport);
  code.compute(headers, '+', 'r0');
  countSegments(code, headers);

  code.when(start, '>', ethernetBytes, () => {
    code.pointToStack('r3', savedAt);
    callOrFail(code, failed, 'loadBytes', 0, 'r3', start);
    code.compute(headers, '=', start);
    code.compute(headers, '-', ethernetBytes);
    code.load('r4', stackPointer, protocol);
    code.invoke(shrink, headers, 'r4');
    code.jumpIf('r0', '!=', 0, failed);
    callOrFail(code, failed, 'changeHead', headers, 0);
    code.pointToStack('r3', savedAt);
    callOrFail(code, failed, 'storeBytes', 0, 'r3', start, 0);
  });
  finish(code, failed);
});

function countSegments(code: Code, headers: Register): void {
  code.loadFromBuffer('r1', skb.length);
  code.compute('r1', '-', headers);
  code.loadFromBuffer('r2', skb.segmentSize);
  code.when('r2', 's<', 'r1', () => {
    code.store(framePointer, frame.payloadBytes, 'r1');
    code.compute('r0', '=', 'r1');
    code.compute('r0', '-', 'r2');
    code.store(framePointer, frame.laterBytes, 'r0');
    code.compute('r1', '-', 1);
    code.compute('r1', '/', 'r2');
    code.compute('r1', '+', 1);
    code.store(framePointer, frame.segments, 'r1');
  });
}
