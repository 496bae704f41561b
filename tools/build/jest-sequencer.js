import Sequencer from '@jest/test-sequencer';

const isEndToEnd = ({ context }) => Number(context.config.displayName.name === 'e2e');

/** Starts the slow tests first, so that no worker idles at the end. A first run has no timings. */
export default class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((first, second) => isEndToEnd(second) - isEndToEnd(first));
  }
}
