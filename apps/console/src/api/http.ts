import type { ReplyOf, RequestOf, v1 } from '@fixp/api';
import { currentToken, signOut } from '../session/token.js';
import type { Json } from './json.js';

interface Services {
  Access: v1.AccessServiceService;
  Exchange: v1.ExchangeServiceService;
  LookingGlass: v1.LookingGlassServiceService;
  Member: v1.MemberServiceService;
  Trace: v1.TraceServiceService;
}

type ApiRequest<Method> = Partial<Json<RequestOf<Method>>>;
type ApiReply<Method> = Json<ReplyOf<Method>>;

export class ApiError extends Error {
  constructor(
    /** The name of a gRPC status code. */
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export async function call<Service extends keyof Services, Method extends keyof Services[Service]>(
  service: Service,
  method: Method & string,
  request: ApiRequest<Services[Service][Method]> = {},
): Promise<ApiReply<Services[Service][Method]>> {
  return (await post(service, method, request)).json();
}

/** Calls `onChange` whenever the exchange reports a change of topology, until the stream ends. */
export async function watchTopology(signal: AbortSignal, onChange: () => void): Promise<void> {
  const reader = (await post('Exchange', 'watchTopology', {}, signal)).body?.getReader();
  while (reader && !(await reader.read()).done) {
    onChange();
  }
}

/** Calls a list method until it has every page. */
export async function listAll<Name extends keyof Services, Key extends keyof Services[Name], Item>(
  service: Name,
  method: Key & string,
  itemsOf: (page: ApiReply<Services[Name][Key]>) => Item[],
  request: ApiRequest<Services[Name][Key]> = {},
): Promise<Item[]> {
  const items: Item[] = [];
  let pageToken = '';
  do {
    const response = await post(service, method, { ...request, pageSize: 1000, pageToken });
    const page: ApiReply<Services[Name][Key]> & { nextPageToken: string } = await response.json();
    items.push(...itemsOf(page));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return items;
}

async function post(
  service: string,
  method: string,
  request: object,
  signal?: AbortSignal,
): Promise<Response> {
  const token = currentToken();
  const name = method[0].toUpperCase() + method.slice(1);
  const response = await fetch(`/api/fixp.v1.${service}Service/${name}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(request),
    signal,
  }).catch(() => {
    throw new ApiError('UNAVAILABLE', 'The exchange does not answer.');
  });
  if (response.ok) {
    return response;
  }
  // A proxy in front of the exchange may answer with a page of its own.
  const body: { error?: { code: string; message: string } } = await response
    .json()
    .catch(() => ({}));
  const { code = 'UNAVAILABLE', message = `The server answered ${response.status}.` } =
    body.error ?? {};
  if (code === 'UNAUTHENTICATED' && token === currentToken()) {
    signOut(message);
  }
  throw new ApiError(code, message);
}
