/**
 * NODE_OPTIONS that make one app keep some memory every second, to show that the soak test notices.
 * The leak is loaded ahead of the app, which knows nothing of it.
 */
export function leakOptions(app: string, mebibytesPerSecond: number): string {
  const doubles = Math.ceil((mebibytesPerSecond * 2 ** 20) / 8);
  const leak = `
    if (process.argv[1]?.endsWith(${JSON.stringify(`/${app}.js`)})) {
      const kept = [];
      setInterval(() => kept.push(new Array(${doubles}).fill(0.5)), 1000).unref();
    }`;
  return `--import=data:text/javascript;base64,${btoa(leak)}`;
}
