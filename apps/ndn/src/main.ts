import { manifest } from '@fixp/ndn/manifest';
import { runPlane } from '@fixp/plane-kit';
import { AdapCore } from './adap/adap-core.js';
import { LookingGlass } from './api/looking-glass.js';
import { NdnApi } from './api/ndn-api.js';
import { Resolver } from './api/resolver.js';
import { RouteListing } from './api/route-listing.js';
import { NpcCalls } from './edges/npc-calls.js';
import { NpcFeeds } from './edges/npc-feeds.js';
import { NdnMetrics } from './metrics.js';
import { NdnPlane } from './ndn-plane.js';
import { Contact } from './ndvr/contact.js';
import { KeyApi } from './ndvr/key-api.js';
import { KeyStore } from './ndvr/key-store.js';
import { NdvrApi } from './ndvr/ndvr-api.js';
import { NdvrMetrics } from './ndvr/ndvr-metrics.js';
import { RouteIndex } from './ndvr/route-index.js';
import { RouteServer } from './ndvr/route-server.js';
import { Registrations } from './routes/registrations.js';
import { RouteBook } from './routes/route-book.js';
import { RouteStore } from './routes/route-store.js';
import { Router } from './routing/router.js';

await runPlane({
  manifest,
  plane: NdnPlane,
  providers: [
    AdapCore,
    Contact,
    KeyApi,
    KeyStore,
    LookingGlass,
    NdnApi,
    NdnMetrics,
    NdvrApi,
    NdvrMetrics,
    NpcCalls,
    NpcFeeds,
    Registrations,
    Resolver,
    RouteBook,
    RouteIndex,
    RouteListing,
    Router,
    RouteServer,
    RouteStore,
  ],
});
