/** Gathers frames, to pass them on together. */
export interface Batch {
  flush(): void;
}

const waiting: Batch[] = [];
let depth = 0;
let scheduled = false;

/**
 * Schedules a flush for the end of the current receive handler or, outside one, for the next tick.
 * Call it when a batch gets its first frame.
 */
export function flushSoon(batch: Batch): void {
  waiting.push(batch);
  if (depth === 0 && !scheduled) {
    scheduled = true;
    process.nextTick(flushScheduled);
  }
}

/** Runs a receiver, then flushes whatever it made other ports send. */
export function inBatch<Result>(receive: () => Result): Result {
  depth++;
  try {
    return receive();
  } finally {
    if (depth === 1) {
      flushWaiting();
    } else {
      depth--;
    }
  }
}

function flushScheduled(): void {
  scheduled = false;
  depth++;
  flushWaiting();
}

/** Flushing an in-process link forwards its frames, which may add to the list. */
function flushWaiting(): void {
  try {
    for (let batch = waiting.shift(); batch; batch = waiting.shift()) {
      batch.flush();
    }
  } finally {
    depth--;
  }
}
