/** The sender and the receiver of a benchmark's traffic. */
export const hosts = [
  { mac: '02:00:00:00:00:01', address: '192.0.2.1' },
  { mac: '02:00:00:00:00:02', address: '192.0.2.2' },
];
