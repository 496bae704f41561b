import { manifests } from '@fixp/manifests';
import { runService } from '@fixp/service-kit';
import { exchangeService } from './exchange.module.js';

await runService(exchangeService(manifests));
