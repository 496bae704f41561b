import { type ChannelCredentials, type ChannelOptions, credentials } from '@grpc/grpc-js';

/** PEM text for mutual TLS. */
export interface ClientTls {
  ca: string;
  cert: string;
  key: string;
  /** The name that the switch's certificate must hold, whatever its address. */
  serverName: string;
}

/** Where a switch's gRPC services are, and how to reach them. */
export interface Endpoint {
  address: string;
  tls?: ClientTls;
}

export function channelSettings({ tls }: Endpoint): [ChannelCredentials, ChannelOptions] {
  // A new channel must not inherit the dead connection, or the back-off, of an old one.
  const options = { 'grpc.use_local_subchannel_pool': 1, 'grpc.enable_http_proxy': 0 };
  if (!tls) {
    return [credentials.createInsecure(), options];
  }
  return [
    credentials.createSsl(Buffer.from(tls.ca), Buffer.from(tls.key), Buffer.from(tls.cert)),
    { ...options, 'grpc.ssl_target_name_override': tls.serverName },
  ];
}
