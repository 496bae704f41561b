import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'error',
  cacheDir: '../../.nx/vite',
  resolve: { tsconfigPaths: true },
  build: {
    // The exchange's content security policy allows no fonts in data URLs.
    assetsInlineLimit: 0,
    // These have light-dark() and Map.groupBy.
    target: ['chrome123', 'firefox120', 'safari17.5'],
    license: { fileName: 'licenses.txt' },
  },
  // For `npx vite apps/console`, beside a running exchange.
  server: { proxy: process.env.FIXP_CONSOLE_URL && { '/api/': process.env.FIXP_CONSOLE_URL } },
});
