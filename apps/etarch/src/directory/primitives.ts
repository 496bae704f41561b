import { isDeepStrictEqual } from 'node:util';
import {
  type Body,
  broadcastAddress,
  dtsAddress,
  exchangeTitle,
  type Operation,
  type Requirement,
  workspaceHash,
} from '@fixp/etarch/etcp';
import { exchangeLimits } from '@fixp/etarch/manifest';
import type { Owner } from '@fixp/plane-kit';
import { checkValues } from './check-values.js';
import type { Directory } from './directory.js';
import { Refusal, Repetition } from './refusal.js';
import type { Entity, Row, Trait, Workspace } from './rows.js';
import type { Site } from './site.js';
import type { Transaction } from './transaction.js';

const defaultLevel = 3;

/** Where a request came from. */
export interface Origin extends Owner {
  port: string;
  mac: string;
}

/** What each ETCP and DTSCP primitive does, and when it is refused. One instance decides one request. */
export class Primitives {
  private readonly directory: Directory;

  constructor(
    private readonly transaction: Transaction,
    private readonly site: Site,
    private readonly origin: Origin,
  ) {
    this.directory = transaction.directory;
  }

  /** Returns what a lookup found. It may throw a `Refusal` halfway; the caller then rolls back. */
  execute(operation: Operation): Body<'advertise'> | undefined {
    checkValues(operation);
    if (this.site.portOf(this.origin)?.member !== this.origin.member) {
      throw new Refusal('unavailable', `${this.origin.port} is no longer enabled for ETArch`);
    }
    if (operation.type === 'lookup') {
      const { title, dtsa, level } = this.joinableWorkspace(operation.workspace);
      return { workspace: title, dtsa: dtsa || exchangeTitle, operation: 'insert', level };
    }
    this.change(operation);
    return undefined;
  }

  private change(operation: Exclude<Operation, { type: 'lookup' }>): void {
    switch (operation.type) {
      case 'register':
        return this.register(operation.entity, {
          boundEntity: operation.boundEntity ?? '',
          requirements: traitsOf(operation.requirements),
          capabilities: traitsOf(operation.capabilities),
        });
      case 'unregister':
        return this.transaction.removeEntity(this.ownEntity(operation.entity));
      case 'create':
        return this.create(operation);
      case 'attach':
        return this.attach(operation.workspace, operation.entity, operation.privateOnly);
      case 'detach':
        return this.detach(operation);
      case 'delete':
        return this.delete(this.ownWorkspace(operation.workspace));
      case 'modify':
        return this.modify(operation);
      case 'advertise':
        return this.advertise(operation);
      case 'registerDtsa':
        return this.registerDtsa(operation);
      case 'dtsaMessage':
        throw new Refusal('unsupported', 'The exchange takes no part in handovers');
    }
  }

  private register(title: string, details: Partial<Entity>): void {
    requireTitle(title);
    const blank = { boundEntity: '', requirements: [], capabilities: [], neighbours: [] };
    const row = { title, ...this.origin, dtsa: false, ...blank, ...details };
    const holder = this.directory.entities.get(title);
    if (holder && this.site.portOf(holder)) {
      throw this.refusalToRegister(row, holder);
    }
    if (holder) {
      this.transaction.removeEntity(holder);
    }
    this.add({ table: 'entities', row });
  }

  private refusalToRegister(wanted: Entity, holder: Entity): Refusal {
    const { title } = wanted;
    if (holder.port !== wanted.port) {
      return new Refusal('title_taken', `Another port has registered the entity "${title}"`);
    }
    // A port that names a MAC has one host, so another MAC there is that host's replacement.
    const isSameHost = holder.mac === wanted.mac || Boolean(this.site.portOf(holder)?.mac);
    const details = ['dtsa', 'boundEntity', 'requirements', 'capabilities'] as const;
    const isRepeated =
      isSameHost && details.every((key) => isDeepStrictEqual(holder[key], wanted[key]));
    const reason = `Entity "${title}" is already registered on this port`;
    return new (isRepeated ? Repetition : Refusal)('already_registered', reason);
  }

  /** A DTSA that restarts may register again, and keeps what it has advertised. */
  private registerDtsa({ dtsa: title, neighbours = [] }: Body<'registerDtsa'>): void {
    if (title === exchangeTitle) {
      throw new Refusal('title_taken', `"${title}" is the title of the exchange's own DTSA`);
    }
    const known = this.directory.entities.get(title);
    if (known?.dtsa && this.isOwn(known)) {
      this.transaction.remove({ table: 'entities', row: known });
      this.transaction.add({ table: 'entities', row: { ...known, ...this.origin, neighbours } });
    } else {
      this.register(title, { dtsa: true, neighbours });
    }
  }

  private create(body: Body<'create'>): void {
    const { workspace: title, entity = '', level = defaultLevel } = body;
    if (entity || body.attachToo) {
      this.ownEntity(entity);
    }
    // The original clients never send `public_access`, and expect others to join.
    const publicAccess = body.publicAccess ?? true;
    const capabilities = traitsOf(body.capabilities);
    this.addWorkspace({ title, dtsa: '', level, publicAccess, capabilities });
    if (body.attachToo) {
      this.attach(title, entity);
    }
  }

  private modify(body: Body<'modify'>): void {
    const { workspace, entity = '', level, publicAccess } = body;
    if (entity || body.attachToo) {
      this.ownEntity(entity);
    }
    const capabilities = traitsOf(body.capabilities);
    this.update(this.ownWorkspace(workspace), { level, publicAccess, capabilities });
    if (body.attachToo && !this.directory.isAttached({ workspace, entity })) {
      this.attach(workspace, entity);
    }
  }

  private attach(workspace: string, entity: string, privateOnly = false): void {
    this.ownEntity(entity);
    if (this.joinableWorkspace(workspace).publicAccess && privateOnly) {
      throw new Refusal(
        'public_workspace',
        `Workspace "${workspace}" exists and is public; choose another title, or have its owner delete it`,
      );
    }
    if (this.directory.isAttached({ workspace, entity })) {
      throw new Repetition('already_attached', `"${entity}" is already attached to "${workspace}"`);
    }
    this.add({ table: 'attachments', row: { workspace, entity } });
  }

  private detach({ workspace, entity }: Body<'detach'>): void {
    this.ownEntity(entity);
    this.workspace(workspace);
    if (!this.directory.isAttached({ workspace, entity })) {
      throw new Refusal('not_attached', `"${entity}" is not attached to "${workspace}"`);
    }
    this.transaction.remove({ table: 'attachments', row: { workspace, entity } });
  }

  private delete(workspace: Workspace): void {
    if (this.site.portsIn(workspace, this.directory).length > 0) {
      throw new Refusal('still_attached', `Entities are still attached to "${workspace.title}"`);
    }
    this.transaction.removeWorkspace(workspace);
  }

  private advertise({ workspace: title, dtsa, operation, level }: Body<'advertise'>): void {
    if (!this.ownEntity(dtsa).dtsa) {
      throw new Refusal('unknown_entity', `"${dtsa}" is registered as an entity, not as a DTSA`);
    }
    if (operation === 'insert' && this.directory.workspaces.get(title)?.dtsa !== dtsa) {
      this.addWorkspace({ title, dtsa, level, publicAccess: true, capabilities: [] });
    }
    const workspace = this.workspace(title);
    if (workspace.dtsa !== dtsa) {
      throw new Refusal('foreign_workspace', `"${dtsa}" has not advertised "${title}"`);
    }
    if (operation === 'delete') {
      this.transaction.removeWorkspace(workspace);
      return;
    }
    this.update(workspace, { level });
    if (!this.directory.isAttached({ workspace: title, entity: dtsa })) {
      this.attach(title, dtsa);
    }
  }

  private addWorkspace(fields: Omit<Workspace, 'hash' | keyof Owner>): void {
    const { title } = fields;
    requireTitle(title);
    const hash = workspaceHash(title);
    const holder = this.directory.workspacesByHash.get(hash);
    if (holder && this.site.isAbandoned(holder, this.directory)) {
      this.transaction.removeWorkspace(holder);
    } else if (holder?.title === title) {
      throw new Refusal('title_taken', `Workspace "${title}" already exists`);
    } else if (holder || hash === dtsAddress || hash === broadcastAddress) {
      throw new Refusal('hash_taken', `"${title}" has the hash ${hash}, which is in use`);
    }
    const { member, memberUid } = this.origin;
    this.add({ table: 'workspaces', row: { ...fields, hash, member, memberUid } });
  }

  private update(workspace: Workspace, fields: Partial<Workspace>): void {
    this.transaction.remove({ table: 'workspaces', row: workspace });
    this.transaction.add({ table: 'workspaces', row: { ...workspace, ...fields } });
  }

  /** Refuses a row that is over a limit. */
  private add(row: Row): void {
    const { table } = row;
    const { member, memberUid } = this.origin;
    const limit = this.site.limitsOf(member)[table];
    if (this.directory.usageOf(memberUid)[table] >= limit) {
      throw new Refusal('limit_reached', `${member} has reached its limit of ${table}, ${limit}`);
    }
    if (this.directory.total[table] >= exchangeLimits[table] && this.isFull(table)) {
      throw new Refusal(
        'limit_reached',
        `The exchange holds at most ${exchangeLimits[table]} ${table}`,
      );
    }
    this.transaction.add(row);
  }

  /** What departed members have left behind takes no room. */
  private isFull(table: Row['table']): boolean {
    const { directory, site } = this;
    const departed = site.departedUids.reduce((sum, uid) => sum + directory.usageOf(uid)[table], 0);
    return directory.total[table] - departed >= exchangeLimits[table];
  }

  private isOwn({ port, memberUid }: Entity): boolean {
    return port === this.origin.port && memberUid === this.origin.memberUid;
  }

  private ownEntity(title: string): Entity {
    const entity = this.directory.entities.get(title);
    if (!entity) {
      throw new Refusal('unknown_entity', `No entity is registered as "${title}"`);
    }
    if (!this.isOwn(entity)) {
      throw new Refusal('foreign_entity', `Entity "${title}" belongs to another port`);
    }
    return entity;
  }

  private workspace(title: string): Workspace {
    const workspace = this.directory.workspaces.get(title);
    if (!workspace) {
      throw new Refusal('unknown_workspace', `There is no workspace "${title}"`);
    }
    return workspace;
  }

  private ownWorkspace(title: string): Workspace {
    const workspace = this.workspace(title);
    if (workspace.memberUid !== this.origin.memberUid) {
      throw new Refusal('foreign_workspace', `Workspace "${title}" belongs to another member`);
    }
    return workspace;
  }

  private joinableWorkspace(title: string): Workspace {
    const workspace = this.workspace(title);
    const refusal = this.site.refusalToJoin(workspace, this.origin.member);
    if (refusal) {
      throw refusal;
    }
    return workspace;
  }
}

function requireTitle(title: string): void {
  if (title === '') {
    throw new Refusal('invalid', 'A title cannot be empty');
  }
}

function traitsOf(requirements: Requirement[] = []): Trait[] {
  return requirements.map(({ type, value }) => ({ type, value }));
}
