// Stands in for a member's host on deploy/examples/guests.yaml, whose port N is the VXLAN tunnel
// with VNI N and the MAC 02:00:00:00:00:0N. Its frames have ethertype 0x1234 and carry text.
//   node examples/guest-host.js N              prints the frames that arrive, until it is stopped
//   node examples/guest-host.js N MAC TEXT     sends one frame
import { Buffer } from 'node:buffer';
import { createSocket } from 'node:dgram';

const [number, destination, text] = process.argv.slice(2);
if (!/^[1-4]$/.test(number) || (destination && !text)) {
  console.error('Usage: node examples/guest-host.js 1|2|3|4 [MAC TEXT]');
  process.exit(1);
}
const mac = `02:00:00:00:00:0${number}`;
const socket = createSocket('udp4');

if (destination) {
  const headers = `0800000000000${number}00${destination}${mac}1234`.replaceAll(':', '');
  const datagram = Buffer.concat([Buffer.from(headers, 'hex'), Buffer.from(text)]);
  socket.send(datagram, 14000 + Number(number), '127.0.0.1', () => socket.close());
} else {
  socket.on('message', (datagram) => {
    const frame = datagram.subarray(8);
    const source = frame.toString('hex', 6, 12).match(/../g).join(':');
    console.log(`${mac} got "${frame.subarray(14)}" from ${source}`);
  });
  socket.bind(24000 + Number(number), '127.0.0.1', () => console.log(`${mac} is listening`));
}
