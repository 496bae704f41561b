import { addressSetting, readSettings, readSwitchTls, runProcess } from '@fixp/service-kit';
import { z } from 'zod';
import { engineChoices } from './kernel/kernel-forwarding.js';
import { registerMetrics } from './metrics.js';
import { startSwitch } from './switch.js';

await runProcess('switch', async ({ log, metrics, onStop }) => {
  const settings = readSettings({
    FIXP_SWITCH_ADDRESS: addressSetting.default('127.0.0.1:9559'),
    FIXP_ATTACH_ADDRESS: addressSetting.optional(),
    FIXP_ATTACH_SECRET: z.string().min(16, 'use at least 16 characters').optional(),
    FIXP_ENGINE: z.enum(engineChoices, 'write auto, kernel or javascript').default('auto'),
    FIXP_PIN_FOLDER: z.string().startsWith('/', 'give an absolute path').optional(),
    FIXP_BATCHED_IO: z.stringbool({ error: 'write on or off' }).default(true),
    FIXP_LINK_PROBE_MS: z.coerce.number().int().min(1).max(60_000).optional(),
  });
  const running = await startSwitch({
    address: settings.FIXP_SWITCH_ADDRESS,
    attachAddress: settings.FIXP_ATTACH_ADDRESS,
    attachSecret: settings.FIXP_ATTACH_SECRET,
    tls: readSwitchTls(),
    engine: settings.FIXP_ENGINE,
    pinFolder: settings.FIXP_PIN_FOLDER,
    batched: settings.FIXP_BATCHED_IO,
    linkProbeMs: settings.FIXP_LINK_PROBE_MS,
    log,
  });
  registerMetrics(metrics, running.devices);
  onStop(() => running.stop());
});
