export { EdgeState } from './edge-state.js';
export { localInTopic, localOutTopic, localPrefixesTopic } from './local-packets.js';
export { PlaneClient } from './plane-client.js';
export type { PlaneClientOptions } from './plane-client.js';
export type { EdgeConfig, EdgePort, FaceId, Match, Origin, PlaneView } from './plane-view.js';
export { faceSetOf, packGroups } from './prefix-groups.js';
export type { FaceSet } from './prefix-groups.js';
export {
  closeFaceCall,
  helloIntervalMs,
  helloTopic,
  lookupCall,
  registerCall,
  unregisterCall,
  updateCall,
} from './subjects.js';
