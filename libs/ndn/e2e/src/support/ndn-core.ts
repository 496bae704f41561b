/** The `core` that NDN's end-to-end tests run on. */
export function ndnCore(): string {
  return process.env.FIXP_TEST_NDN_CORE ?? 'fst';
}
