import { busV1 } from '@fixp/api';
import type { Call, Topic } from '@fixp/service-kit';

export const helloIntervalMs = 500;

export const helloTopic: Topic<busV1.NdnHello> = {
  subject: 'fixp.ndn.hello',
  message: busV1.NdnHello,
};

/** From the plane to one edge's NPC. */
export function updateCall(edge: string): Call<busV1.NdnUpdate, busV1.NdnUpdateReply> {
  return {
    subject: `fixp.ndn.npc.${edge}.update`,
    request: busV1.NdnUpdate,
    reply: busV1.NdnUpdateReply,
  };
}

export const registerCall: Call<busV1.NdnRegistration, busV1.NdnRegistrationReply> = {
  subject: 'fixp.ndn.register',
  request: busV1.NdnRegistration,
  reply: busV1.NdnRegistrationReply,
};

export const unregisterCall: typeof registerCall = {
  ...registerCall,
  subject: 'fixp.ndn.unregister',
};

export const closeFaceCall: Call<busV1.NdnFace, busV1.NdnRegistrationReply> = {
  subject: 'fixp.ndn.close-face',
  request: busV1.NdnFace,
  reply: busV1.NdnRegistrationReply,
};

export const lookupCall: Call<busV1.NdnLookup, busV1.NdnLookupReply> = {
  subject: 'fixp.ndn.lookup',
  request: busV1.NdnLookup,
  reply: busV1.NdnLookupReply,
};

export const portRoutesCall: Call<busV1.NdnFace, busV1.NdnPortRoutes> = {
  subject: 'fixp.ndn.port-routes',
  request: busV1.NdnFace,
  reply: busV1.NdnPortRoutes,
};
