import * as v1 from './gen/fixp.v1.js';

/** A method of any generated service definition. */
export interface AnyMethod {
  path: string;
  requestStream: boolean;
  responseStream: boolean;
  requestSerialize(request: unknown): Buffer;
  requestDeserialize(bytes: Buffer): unknown;
  responseSerialize(reply: unknown): Buffer;
  responseDeserialize(bytes: Buffer): unknown;
}

export type RequestOf<Method> = Method extends { requestDeserialize(bytes: Buffer): infer Request }
  ? Request
  : never;

export type ReplyOf<Method> = Method extends { responseDeserialize(bytes: Buffer): infer Reply }
  ? Reply
  : never;

/** A message in which any field, however deep, may be left to its default. */
export type Sparse<Value> = Value extends Date | Uint8Array
  ? Value
  : Value extends (infer Item)[]
    ? Sparse<Item>[]
    : Value extends object
      ? { [Key in keyof Value]?: Sparse<Value[Key]> }
      : Value;

const messages = v1 as unknown as Record<
  string,
  { fromPartial(value: object): object } | undefined
>;

/** Gives the fields that a request leaves out their defaults, as its encoder needs. */
export function completeRequest(method: AnyMethod, request: object): object {
  return complete(method, 'Request', request, method.requestDeserialize);
}

export function completeReply(method: AnyMethod, reply: object): object {
  return complete(method, 'Response', reply, method.responseDeserialize);
}

/** A public method's messages are found by its name. Other messages get top-level defaults only. */
function complete(
  { path }: AnyMethod,
  kind: 'Request' | 'Response',
  value: object,
  decode: (bytes: Buffer) => unknown,
): object {
  const [, service, method] = path.split('/');
  const message = service.startsWith('fixp.v1.') ? messages[method + kind] : undefined;
  const given = Object.entries(value).filter(([, field]) => field !== undefined);
  return (
    message?.fromPartial(value) ?? {
      ...(decode(Buffer.alloc(0)) as object),
      ...Object.fromEntries(given),
    }
  );
}
