import { status } from '@grpc/grpc-js';
import { ControlParameters, ControlResponse, PrefixAnn } from '@ndn/nfdmgmt';
import { Data, Interest, Name as NdnName } from '@ndn/packet';
import { Decoder, Encoder } from '@ndn/tlv';
import type { PlaneClient } from '@fixp/ndn/bus';
import type { Face, Forwarder } from '@fixp/ndn/forwarder';
import { type Name, nameFromBytes, prefixProblem } from '@fixp/ndn/p4nf';
import { encodeData } from '@fixp/ndn/wire';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { Datasets } from './datasets.js';

/** After `/localhop/nfd` or `/localhost/nfd`. */
const [moduleAt, verbAt, parametersAt] = [2, 3, 4];
/** NFD's numbers for where a route came from, and its default flag. */
const RouteOrigin = { App: 0, PrefixAnnouncement: 129 };
const childInherit = 1;
/** What NFD makes an announced prefix cost. */
const announcementCost = 2048;
const replyFreshnessMs = 1000;

interface Command {
  verb: 'register' | 'unregister';
  prefix: Name;
  parameters: ControlParameters;
}

/**
 * Answers NFD's `rib/register`, `rib/unregister` and `rib/announce`, and its datasets. The port
 * that a command comes from authorises it, so its signature is not checked.
 */
export async function answerCommand(
  plane: PlaneClient,
  datasets: Datasets,
  forwarder: Forwarder,
  face: Face,
  wire: Buffer,
): Promise<Buffer> {
  const name = new Decoder(wire).read().vd.decode(NdnName);
  const segment = await datasets.answer(face.port, name);
  if (segment) {
    return segment;
  }
  const command = readCommand(name, wire);
  const response =
    command instanceof ControlResponse ? command : await run(plane, forwarder, face, command);
  return encodeData({
    name: nameFromBytes(name.value),
    freshnessMs: replyFreshnessMs,
    content: Encoder.encode(response, 256),
  });
}

function readCommand(name: NdnName, wire: Buffer): Command | ControlResponse {
  const verb = name.get(moduleAt)?.text === 'rib' ? name.get(verbAt)?.text : undefined;
  if (verb !== 'register' && verb !== 'unregister' && verb !== 'announce') {
    return new ControlResponse(
      501,
      'Only rib/register, rib/unregister, rib/announce and the face and RIB datasets are served',
    );
  }
  try {
    const parameters =
      verb === 'announce'
        ? readAnnouncement(wire)
        : Decoder.decode(name.at(parametersAt).value, ControlParameters);
    if (!parameters.name) {
      throw new Error('they have no Name');
    }
    const prefix = nameFromBytes(parameters.name.value);
    return { verb: verb === 'unregister' ? verb : 'register', prefix, parameters };
  } catch (error) {
    return new ControlResponse(
      400,
      `The parameters cannot be read: ${messageOf(error)}`.slice(0, 200),
    );
  }
}

function readAnnouncement(wire: Buffer): ControlParameters {
  const { appParameters = new Uint8Array() } = Decoder.decode(wire, Interest);
  const { announced, expirationPeriod, validityPeriod } = PrefixAnn.fromData(
    Decoder.decode(appParameters, Data),
  );
  if (validityPeriod?.includes(Date.now()) === false) {
    throw new Error('the announcement is outside its validity period');
  }
  const validMs = Math.floor((validityPeriod?.notAfter ?? Infinity) - Date.now());
  return new ControlParameters({
    name: announced,
    origin: RouteOrigin.PrefixAnnouncement,
    cost: announcementCost,
    expirationPeriod: Math.min(expirationPeriod, validMs),
  });
}

async function run(
  plane: PlaneClient,
  forwarder: Forwarder,
  face: Face,
  command: Command,
): Promise<ControlResponse> {
  const { verb, prefix, parameters } = command;
  const { name, faceId, origin = RouteOrigin.App, cost = 0, expirationPeriod } = parameters;
  const problem = prefixProblem(prefix);
  if (problem) {
    return new ControlResponse(414, `The prefix cannot be a route: ${problem}`);
  }
  if (faceId && faceId !== face.id) {
    return new ControlResponse(410, 'A command can only name the face that it comes from');
  }
  const route = { port: face.port.config.id, face: face.name, prefix, origin };
  const echoed = { name, faceId: face.id, origin };
  try {
    if (verb === 'unregister') {
      await plane.unregister(route);
      return new ControlResponse(200, 'Success', new ControlParameters(echoed));
    }
    const obstacle = forwarder.local.whyUnreachable(prefix, face.port);
    if (obstacle) {
      return new ControlResponse(403, `The route is refused: ${obstacle}`);
    }
    face.hasRoutes = true;
    const refusal = await plane.register({ ...route, cost, lifetimeMs: expirationPeriod });
    if (refusal) {
      return new ControlResponse(403, `The route is refused: ${refusal}`);
    }
    const { flags = childInherit } = parameters;
    const body = new ControlParameters({ ...echoed, cost, flags, expirationPeriod });
    return new ControlResponse(200, 'Success', body);
  } catch (error) {
    if (error instanceof StatusError && error.code === status.RESOURCE_EXHAUSTED) {
      return new ControlResponse(403, error.message);
    }
    return new ControlResponse(503, 'The exchange cannot change routes just now; try again');
  } finally {
    // The plane may have handled the face's closing before it stored this route.
    if (face.closed && !face.port.faces.has(face.name)) {
      plane.closeFace(route);
    }
  }
}
