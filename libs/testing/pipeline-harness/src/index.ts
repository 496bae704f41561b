export { PipelineHarness } from './pipeline-harness.js';
export type { MemberPort, Output } from './pipeline-harness.js';
