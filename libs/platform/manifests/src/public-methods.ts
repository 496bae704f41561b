import type { AnyMethod } from '@fixp/api';
import type { Manifest, PublicService, Role } from '@fixp/model';
import { exchangeServices } from './exchange-services.js';

/** One RPC of the public API. */
export interface PublicMethod {
  /** As in `fixp.v1.ExchangeService/Apply`. */
  name: string;
  definition: AnyMethod;
  roles: Role[];
  /** The plane that answers it. Absent if the exchange does. */
  plane?: string;
  /** Whether the audit log records it. */
  isWrite: boolean;
}

export function publicMethods(manifests: readonly Manifest[]): PublicMethod[] {
  return [
    ...exchangeServices.flatMap((service) => methodsOf(service)),
    ...manifests.flatMap(({ name, services }) =>
      services.flatMap((service) => methodsOf(service, name)),
    ),
  ];
}

function methodsOf(service: PublicService, plane?: string): PublicMethod[] {
  return Object.entries(service.definition).map(([key, definition]) => {
    const roles = service.roles[key] ?? [];
    const isRead =
      definition.responseStream || /^(get|list)[A-Z]/.test(key) || roles.includes('read-only');
    const isWrite = !isRead && !service.unaudited?.includes(key);
    return { name: definition.path.slice(1), definition, roles, plane, isWrite };
  });
}
