export { GroupNumbers } from './groups.js';
export { adapBytes, AdapType, packStack, readAdap, writeAdap } from './header.js';
export { Network } from './network.js';
export {
  choosePins,
  type Pin,
  PinnedPrefixes,
  pinnedPrefixesOf,
  pinnedPrefixId,
  pinsFor,
} from './pins.js';
export { edgeSetBit, forksOf, instructionsOf, type Push, pushesFor, routeId } from './stacks.js';
