// A subject starts with `fixp.<the service that owns it>`, so NATS can limit each service to its own.
import { busV1, v1 } from '@fixp/api';
import type { Call, Topic } from './bus/types.js';

type SettleCall = Call<busV1.SettleRequest, busV1.SettleReply>;

/** Shared by the exchange. */
export const revisionTopic: Topic<busV1.Revision> = {
  subject: 'fixp.exchange.revision',
  message: busV1.Revision,
};

/** Shared by the fabric. */
export const topologyTopic: Topic<busV1.Topology> = {
  subject: 'fixp.fabric.topology',
  message: busV1.Topology,
};

export const captureCall: Call<v1.CapturePortRequest, v1.CapturePortResponse> = {
  subject: 'fixp.fabric.calls.capture',
  request: v1.CapturePortRequest,
  reply: v1.CapturePortResponse,
};

/** Only `port`, `frame` and `burst` are read: the exchange has resolved any destination. */
export const traceCall: Call<v1.TraceRequest, v1.TraceResponse> = {
  subject: 'fixp.fabric.calls.trace',
  request: v1.TraceRequest,
  reply: v1.TraceResponse,
};

export const portLinksCall: Call<busV1.PortLinksRequest, busV1.PortLinks> = {
  subject: 'fixp.fabric.calls.port-links',
  request: busV1.PortLinksRequest,
  reply: busV1.PortLinks,
};

export const countersCall: Call<busV1.CountersRequest, busV1.Counters> = {
  subject: 'fixp.fabric.counters',
  request: busV1.CountersRequest,
  reply: busV1.Counters,
};

/** What a plane's helper has exchanged with members directly, so that no switch has counted it. */
export function helperCountersCall(
  plane: string,
  switchName: string,
): Call<busV1.CountersRequest, busV1.SwitchCounters> {
  return {
    subject: `fixp.${plane}.calls.helper.${switchName}.counters`,
    request: busV1.CountersRequest,
    reply: busV1.SwitchCounters,
  };
}

/** From the exchange to the fabric or a plane. */
export function settleCall(service: string): SettleCall {
  return {
    subject: `fixp.${service}.settle`,
    request: busV1.SettleRequest,
    reply: busV1.SettleReply,
  };
}

/** From a plane to the fabric. */
export function planeSettleCall(plane: string): SettleCall {
  return settleCall(`fabric.plane.${plane}`);
}

export function appliedCall(plane: string): Call<busV1.AppliedRequest, busV1.AppliedReply> {
  return {
    subject: `fixp.fabric.plane.${plane}.applied`,
    request: busV1.AppliedRequest,
    reply: busV1.AppliedReply,
  };
}

export function syncCall(plane: string): Call<busV1.WishRequest, busV1.WishReply> {
  return {
    subject: `fixp.fabric.plane.${plane}.wish`,
    request: busV1.WishRequest,
    reply: busV1.WishReply,
  };
}

export function packetOutTopic(plane: string): Topic<busV1.Packets> {
  return { subject: `fixp.fabric.plane.${plane}.out`, message: busV1.Packets };
}

export function packetInTopic(plane: string): Topic<busV1.Packets> {
  return { subject: `fixp.${plane}.packets`, message: busV1.Packets };
}
