export { EdgeState } from './edge-state.js';
export { localInTopic, localOutTopic, localPrefixesTopic } from './local-packets.js';
export { PlaneClient } from './plane-client.js';
export { type FaceSet, faceSetOf, packGroups } from './prefix-groups.js';
export {
  closeFaceCall,
  helloIntervalMs,
  helloTopic,
  lookupCall,
  portRoutesCall,
  registerCall,
  unregisterCall,
  updateCall,
} from './subjects.js';
export type { EdgeConfig, EdgePort, NextHop } from './types.js';
