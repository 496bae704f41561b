import { toBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { Server, ServerCredentials, Metadata } from '@grpc/grpc-js';
import type { PackageDefinition } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { HealthImplementation } from 'grpc-health-check';
import type { StatusError } from '@fixp/service-kit';
import { settlesWithin } from '@fixp/util';
import { Settings } from '../settings.js';
import { CallsService } from './calls.service.js';
import { publicDescriptors } from './descriptors.js';
import { type GrpcCall, limitTokenlessRequests, readRequest } from './grpc-requests.js';
import { grpcStatusOf } from './grpc-status.js';
import { maxRequestBytes } from './limits.js';
import { limitReflection } from './reflection-limits.js';
import type { IncomingCall, Route } from './transport.js';

const shutdownGraceMs = 2000;

/** Health and reflection need no token: they reveal nothing that the .proto files do not. */
@Injectable()
export class GrpcServer implements BeforeApplicationShutdown {
  private readonly server = new Server({
    'grpc.max_receive_message_length': maxRequestBytes,
    'grpc.max_concurrent_streams': 256,
    'grpc.keepalive_time_ms': 60_000,
    'grpc.keepalive_timeout_ms': 60_000,
    'grpc.enable_channelz': 0,
    interceptors: [limitTokenlessRequests, limitReflection()],
  });

  constructor(
    private readonly calls: CallsService,
    private readonly settings: Settings,
  ) {}

  async listen(methods: Route[]): Promise<void> {
    methods.forEach((method) => this.register(method));
    const services = [...new Set(methods.map(({ name }) => name.split('/')[0]))];
    const serving = ['', ...services].map((name) => [name, 'SERVING'] as const);
    new HealthImplementation(Object.fromEntries(serving)).addToServer(this.server);
    const fileDescriptorProtos = publicDescriptors().file.map((file) =>
      Buffer.from(toBinary(FileDescriptorProtoSchema, file)),
    );
    const definitions = { all: { fileDescriptorProtos } } as unknown as PackageDefinition;
    new ReflectionService(definitions, { services }).addToServer(this.server);
    await this.bind();
  }

  async beforeApplicationShutdown(): Promise<void> {
    const drained = new Promise((resolve) => this.server.tryShutdown(resolve));
    if (!(await settlesWithin(drained, shutdownGraceMs))) {
      this.server.forceShutdown();
    }
  }

  private bind(): Promise<void> {
    const { grpcAddress, tls } = this.settings;
    const credentials = tls
      ? ServerCredentials.createSsl(
          tls.ca ?? null,
          [{ cert_chain: tls.cert, private_key: tls.key }],
          tls.ca !== undefined,
        )
      : ServerCredentials.createInsecure();
    return new Promise((resolve, reject) => {
      this.server.bindAsync(grpcAddress, credentials, (error) => {
        const place = `${grpcAddress} (FIXP_GRPC_ADDRESS)`;
        return error ? reject(new Error(`Cannot listen on ${place}: ${error.message}`)) : resolve();
      });
    });
  }

  private register(method: Route): void {
    const { path, responseStream } = method.definition;
    const answer = async (call: GrpcCall): Promise<void> => {
      const incoming = incomingCall(method, call);
      if (responseStream) {
        await this.calls.stream(incoming, {
          open: () => call.sendMetadata(new Metadata()),
          write: (reply) => call.write(reply),
          source: call,
        });
      } else {
        call.write(await this.calls.unary(incoming));
      }
    };
    const handler = (call: GrpcCall): void => {
      answer(call).then(
        () => call.end(),
        (error: StatusError) => call.emit('error', grpcStatusOf(error)),
      );
    };
    const asBytes = (bytes: Buffer): Buffer => bytes;
    // The kinds are alike on the wire. For a single request, grpc-js would read it all first.
    this.server.register(path, handler, asBytes, asBytes, 'bidi');
  }
}

function incomingCall(method: Route, call: GrpcCall): IncomingCall {
  const closed = new AbortController();
  // grpc-js emits this however the call ends.
  call.once('cancelled', () => closed.abort());
  return {
    method,
    authorization: call.metadata.get('authorization').at(0)?.toString(),
    read: () => readRequest(call),
    closed: closed.signal,
  };
}
