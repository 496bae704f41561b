/** Causes a fault while every plane is written to. No acknowledged write may be lost. */
export async function keepingEveryWrite(harness, writes, cause) {
  writes.resume();
  try {
    await writes.flowing();
    await cause();
    await writes.flowing();
  } finally {
    await writes.pause();
  }
  await harness.settle();
  expect(await writes.discrepancies()).toEqual([]);
  expect(harness.finalErrors.splice(0)).toEqual([]);
}
