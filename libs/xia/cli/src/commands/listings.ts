import { v1 } from '@fixp/api';
import {
  counted,
  type ListingOptions,
  printJson,
  printLines,
  printList,
  withClient,
} from '@fixp/cli-kit';

export function routes(
  startsWith: string | undefined,
  options: ListingOptions & { member?: string },
): Promise<void> {
  return withClient(options, (client) => {
    const xia = client.service(v1.XiaServiceService);
    return printList(options, {
      fetch: (pageToken) =>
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
  });
}

export async function info(options: ListingOptions): Promise<void> {
  const router = await withClient(options, (client) =>
    client.service(v1.XiaServiceService).getXiaRouter(),
  );
  if (options.json) {
    printJson(router);
    return;
  }
  const used = `${router.cachedBytes.toLocaleString('en-US')} of ${counted(Number(router.cacheCapacityBytes), 'byte')}`;
  printLines(
    `HID            ${router.hid}`,
    `MAC            ${router.mac}`,
    `Route service  ${router.routeService}`,
    `Cache          ${router.cacheCapacityBytes > 0n ? `${counted(router.cachedChunks, 'chunk')}, ${used}` : 'off'}`,
  );
}
