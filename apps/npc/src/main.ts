import { Bus, runProcess } from '@fixp/service-kit';
import { registerMetrics } from './metrics.js';
import { Npc } from './npc.js';
import { readNpcSettings } from './settings.js';

// Stopping closes no face: the members' routes must still be there for the next NPC.
await runProcess('npc', async ({ log, metrics, deadlines }) => {
  const settings = readNpcSettings();
  const bus = await Bus.connect({ name: 'npc', log, deadlines });
  registerMetrics(metrics, settings.switch, new Npc(settings, bus, log));
});
