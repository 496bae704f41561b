// The gateway as a service, with a log, probes and metrics. It takes the flags of `fixp gateway`.
import { once } from 'node:events';
import { Command } from 'commander';
import { requireFlags, withGatewayFlags } from '@fixp/gateway/cli';
import { runGateway } from '@fixp/gateway/core';
import { runProcess } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { registerMetrics } from './metrics.js';

await runProcess('gateway', ({ log, metrics, onStop }) => {
  const options = requireFlags(withGatewayFlags(new Command('gateway')).parse().opts());
  const stopping = new AbortController();
  return new Promise((ready, fail) => {
    const stopped = runGateway(
      options,
      (url, usage) => {
        registerMetrics(metrics, usage);
        log.info({ port: options.port, url }, 'Serving');
        onStop(() => {
          stopping.abort();
          return stopped;
        });
        ready();
        return once(stopping.signal, 'abort');
      },
      (what, error) => log.warn({ cause: messageOf(error) }, what),
    );
    stopped.catch(fail);
  });
});
