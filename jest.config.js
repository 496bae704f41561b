const common = {
  testEnvironment: '<rootDir>/libs/testing/test-kit/jest-environment.js',
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/tools'],
  extensionsToTreatAsEsm: ['.ts', '.tsx'],
  moduleNameMapper: {
    '^@fixp/service-kit/nest$': '<rootDir>/libs/platform/service-kit/src/nest/index.ts',
    '^@fixp/([^/]+)$': ['shared', 'platform', 'testing'].map(
      (group) => `<rootDir>/libs/${group}/$1/src/index.ts`,
    ),
    '^@fixp/(.+)$': '<rootDir>/libs/$1/src/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1'],
  },
  transform: {
    '\\.tsx?$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
};

const needsSharedData = '\\.data\\.test\\.ts$';
const needsReferenceTools = '\\.reference\\.test\\.ts$';
const deploys = '\\.deploy\\.test\\.ts$';
const faults = '\\.faults\\.test\\.ts$';
const system = '\\.system\\.test\\.ts$';
const workspace = '\\.workspace\\.test\\.ts$';
const endToEnd = '/e2e/src/';

export default {
  testTimeout: 120_000,
  maxWorkers: 2,
  testSequencer: '<rootDir>/tools/build/jest-sequencer.js',
  projects: [
    {
      ...common,
      displayName: 'unit',
      testMatch: ['**/*.test.ts'],
      testPathIgnorePatterns: [endToEnd, needsSharedData, needsReferenceTools, deploys, workspace],
    },
    {
      ...common,
      displayName: 'e2e',
      testMatch: [`**${endToEnd}**/*.test.ts`],
      testPathIgnorePatterns: [needsSharedData, needsReferenceTools, faults, system],
    },
    { ...common, displayName: 'data', testRegex: needsSharedData },
    { ...common, displayName: 'deploy', testRegex: deploys },
    { ...common, displayName: 'workspace', testRegex: workspace },
    { ...common, displayName: 'faults', testRegex: faults },
    { ...common, displayName: 'system', testRegex: system },
    { ...common, displayName: 'reference', testRegex: needsReferenceTools },
  ],
};
