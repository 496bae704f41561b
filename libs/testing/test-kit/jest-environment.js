import { TestEnvironment } from 'jest-environment-node';

/** Node's environment, which also tells the test kit of failures so that it can show its logs. */
export default class extends TestEnvironment {
  handleTestEvent({ name }) {
    if (name === 'test_fn_failure' || name === 'hook_failure') {
      this.global.fixpFailureListeners?.forEach((listener) => listener());
    }
  }
}
