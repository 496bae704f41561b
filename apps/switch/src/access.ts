// Who may call what on a switch that uses mutual TLS, by the common name in the certificate.
import { p4v1, switchV1 } from '@fixp/api';
import { switchTlsNames } from '@fixp/service-kit';
import { ServerInterceptingCall, status } from '@grpc/grpc-js';
import type { ServerInterceptingCallInterface, ServerInterceptor } from '@grpc/grpc-js';

type Call = Pick<ServerInterceptingCallInterface, 'getAuthContext'>;

/** A capture is not among them, since it shows members' frames. */
const visitorCalls = new Set<string>([
  p4v1.P4RuntimeService.read.path,
  p4v1.P4RuntimeService.getForwardingPipelineConfig.path,
  p4v1.P4RuntimeService.capabilities.path,
  // Clients such as p4runtime-shell open one before they read.
  p4v1.P4RuntimeService.streamChannel.path,
  switchV1.PortServiceService.listPorts.path,
  '/grpc.health.v1.Health/Check',
  '/grpc.health.v1.Health/Watch',
]);

export function isReadOnly(call: Call): boolean {
  return nameOf(call) !== switchTlsNames.fabric;
}

export const checkAccess: ServerInterceptor = ({ path }, call) =>
  new ServerInterceptingCall(call, {
    start: (listen) =>
      listen({
        onReceiveMetadata: (metadata, next) => {
          const details = refusalOf(nameOf(call), path);
          if (details) {
            call.sendStatus({ code: status.PERMISSION_DENIED, details });
          } else {
            next(metadata);
          }
        },
      }),
  });

function nameOf(call: Call): unknown {
  return call.getAuthContext().sslPeerCertificate?.subject?.CN;
}

function refusalOf(name: unknown, path: string): string | undefined {
  const { fabric, visitor } = switchTlsNames;
  if (name === visitor) {
    return visitorCalls.has(path) ? undefined : `${visitor} may only read this switch`;
  }
  return name === fabric ? undefined : `This switch admits only ${fabric} and ${visitor}`;
}
