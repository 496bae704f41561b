import type { switchV1 } from '@fixp/api';
import type { Tap } from '@fixp/p4/ports';
import { Metadata, type ServerWritableStream, status } from '@grpc/grpc-js';
import type { DeviceSet } from './device-set.js';

type Call = ServerWritableStream<switchV1.CaptureRequest, switchV1.CaptureResponse>;

const defaultFrames = 1_000_000;
const defaultSeconds = 3600;
/** The longest delay that a timer takes. */
const maxMs = 2 ** 31 - 1;
const maxCapturesPerPort = 8;
const sendIntervalMs = 20;
/** The most bytes queued for one response. It stays below gRPC's default limit on a message. */
const maxWaitingBytes = 2 << 20;
const bytesPerRecord = 32;

/** Streams a port's frames. A slow reader misses frames, and never slows forwarding. */
export function capture(devices: DeviceSet, call: Call): void {
  const { deviceId, number, maxFrames, maxSeconds, snapLength } = call.request;
  const port = devices.get(deviceId)?.port(number);
  const where = `port ${number} of device ${deviceId}`;
  if (!port) {
    call.emit('error', { code: status.NOT_FOUND, details: `There is no ${where}` });
    return;
  }
  if (port.taps.length >= maxCapturesPerPort) {
    const details = `There are already ${maxCapturesPerPort} captures of ${where}`;
    call.emit('error', { code: status.RESOURCE_EXHAUSTED, details });
    return;
  }

  const deadline = performance.now() + Math.min(1000 * (maxSeconds || defaultSeconds), maxMs);
  let framesLeft = maxFrames || defaultFrames;
  let frames: switchV1.CapturedFrame[] = [];
  let waitingBytes = 0;
  let missed = 0;

  const tap: Tap = (outgoing, buffer, offset, length) => {
    if (framesLeft === 0) {
      return;
    }
    if (waitingBytes >= maxWaitingBytes) {
      missed++;
      return;
    }
    const data = Buffer.from(
      buffer.subarray(offset, offset + Math.min(length, snapLength || length)),
    );
    const timeMicros = BigInt(Math.round(1000 * (performance.timeOrigin + performance.now())));
    frames.push({ timeMicros, outgoing, length, data });
    waitingBytes += bytesPerRecord + data.length;
    framesLeft--;
  };
  const stop = (): void => {
    clearInterval(timer);
    port.taps = port.taps.filter((other) => other !== tap);
    port.onChange();
  };
  const timer = setInterval(() => {
    const isRemoved = devices.get(deviceId)?.port(number) !== port;
    const isFinished = isRemoved || framesLeft === 0 || performance.now() >= deadline;
    if (frames.length > 0 && (isFinished || call.writableLength === 0)) {
      call.write({ frames, missed: BigInt(missed) });
      frames = [];
      waitingBytes = missed = 0;
    }
    if (isFinished) {
      stop();
      call.end();
    }
  }, sendIntervalMs);

  port.taps = [...port.taps, tap];
  port.onChange();
  call.once('cancelled', stop);
  call.sendMetadata(new Metadata());
}
