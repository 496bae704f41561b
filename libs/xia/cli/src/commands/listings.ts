import { v1 } from '@fixp/api';
import { counted, type ListingOptions, printList, printResult, withService } from '@fixp/cli-kit';

export function routes(
  startsWith: string | undefined,
  options: ListingOptions & { member?: string },
): Promise<void> {
  return printList(options, 'XiaService', {
    fetch: (xia, pageToken) =>
      xia.listXiaRoutes({ member: options.member, startsWith, pageToken, pageSize: 1000 }),
    items: (page) =>
      page.routes.map((route) => ({
        ...route,
        origin: v1
          .xiaRouteOriginToJSON(route.origin)
          .replace('XIA_ROUTE_ORIGIN_', '')
          .toLowerCase(),
      })),
    columns: {
      XID: ({ xid }) => xid,
      MEMBER: ({ member }) => member,
      PORT: ({ port }) => port,
      ORIGIN: ({ origin }) => origin,
      EXPIRES: ({ expiresAt }) => (expiresAt ? new Date(expiresAt) : undefined),
    },
    empty: 'There are no such routes.',
  });
}

export async function info(options: ListingOptions): Promise<void> {
  const router = await withService(options, 'XiaService', (xia) => xia.getXiaRouter());
  const used = `${router.cachedBytes.toLocaleString('en-US')} of ${counted(Number(router.cacheCapacityBytes), 'byte')}`;
  printResult(
    options,
    router,
    `HID            ${router.hid}`,
    `MAC            ${router.mac}`,
    `Route service  ${router.routeService}`,
    `Cache          ${router.cacheCapacityBytes > 0n ? `${counted(router.cachedChunks, 'chunk')}, ${used}` : 'off'}`,
  );
}
