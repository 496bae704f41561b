import { manifest } from '@fixp/ip/manifest';
import { runPlane } from '@fixp/plane-kit';
import { IpPlane } from './ip-plane.js';

await runPlane({ manifest, plane: IpPlane });
