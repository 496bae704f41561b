import * as icons from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { Link, useLocation } from 'wouter';
import { ApplyPage } from '../pages/apply.js';
import { DropsPage } from '../pages/drops.js';
import { GlassPage } from '../pages/glass.js';
import { HistoryPage } from '../pages/history.js';
import { MembersPage } from '../pages/members.js';
import { OverviewPage } from '../pages/overview.js';
import { PeeringPage } from '../pages/peering.js';
import { SearchPage } from '../pages/search.js';
import { TopologyPage } from '../pages/topology.js';
import { TracePage } from '../pages/trace.js';
import { TrafficPage } from '../pages/traffic.js';
import { isStaff, useSession } from '../session/session.js';
import { Empty } from '../ui/states.js';
import { Account } from './account.js';
import { SearchBox } from './search-box.js';

const pages = [
  { path: '/', title: 'Overview', Icon: icons.LayoutDashboard, Page: OverviewPage },
  { path: '/topology', title: 'Topology', Icon: icons.Network, Page: TopologyPage },
  { path: '/members', title: 'Members', Icon: icons.Building2, Page: MembersPage },
  { path: '/peering', title: 'Peering', Icon: icons.Grid3x3, Page: PeeringPage },
  { path: '/traffic', title: 'Traffic', Icon: icons.Activity, Page: TrafficPage },
  { path: '/drops', title: 'Drops', Icon: icons.Ban, Page: DropsPage },
  { path: '/glass', title: 'Looking glass', Icon: icons.Search, Page: GlassPage },
  { path: '/trace', title: 'Trace', Icon: icons.Route, Page: TracePage },
  { path: '/history', title: 'History', Icon: icons.History, Page: HistoryPage, forStaff: true },
  { path: '/apply', title: 'Apply a file', Icon: icons.FileUp, Page: ApplyPage, forStaff: true },
];

const searchPage = { path: '/search', title: 'Search', Page: SearchPage };

export function Shell(): ReactNode {
  const { caller, status, connected } = useSession();
  const [path] = useLocation();
  const allowed = pages.filter(({ forStaff }) => !forStaff || isStaff(caller));
  const page = [...allowed, searchPage].find((candidate) => candidate.path === path);
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(path);
  useEffect(() => {
    // As after a page load, the keyboard and a screen reader go on from the new page's top.
    if (shownPath.current !== path) {
      shownPath.current = path;
      main.current?.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
  }, [path]);
  useEffect(() => {
    document.title = `${page?.title ?? 'No such page'} · ${status.name || 'FIXP'}`;
  }, [page, status.name]);

  return (
    <div className="shell">
      <a className="skip" href="#content">
        Skip to the content
      </a>
      <aside className="sidebar">
        <div className="brand">
          <img src="/logo.svg" alt="" width={32} height={32} />
          <div>
            <strong>{status.name || 'FIXP'}</strong>
            <span>FIXP exchange</span>
          </div>
        </div>
        <SearchBox />
        <nav aria-label="Pages">
          {allowed.map(({ path: href, title, Icon }) => (
            <Link key={href} href={href} aria-current={href === path ? 'page' : undefined}>
              <Icon size={17} aria-hidden />
              {title}
            </Link>
          ))}
        </nav>
        <Account />
      </aside>
      <main id="content" ref={main} tabIndex={-1}>
        {!connected && (
          <p role="alert" className="notice warn">
            The exchange does not answer, so this page may be out of date. It keeps trying.
          </p>
        )}
        {page ? (
          <page.Page />
        ) : (
          <Empty title="No such page">It does not exist, or this token may not see it.</Empty>
        )}
      </main>
    </div>
  );
}
