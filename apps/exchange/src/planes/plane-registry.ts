import { type PublicMethod, publicMethods } from '@fixp/manifests';
import { type Exchange, type Manifest, splitPeeringKey } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';

/** The manifests that this exchange was built with. */
export class PlaneRegistry {
  /** The whole public API: the exchange's methods, and the planes'. */
  readonly methods: PublicMethod[];

  constructor(readonly manifests: readonly Manifest[]) {
    this.methods = publicMethods(manifests);
  }

  /** The plane that a request's field names. */
  named(name: string, field = 'architecture'): Manifest {
    const manifest = this.manifests.find((candidate) => candidate.name === name);
    if (!manifest) {
      const names = this.manifests.map((known) => known.name).join(', ');
      throw invalidField(field, `There is no architecture "${name}"; use one of ${names}`);
    }
    return manifest;
  }

  /** What a peering rule's `architecture` names: a plane, or one ethertype as `guest/0x1234`. */
  peeringScope(key: string, field = 'architecture'): { manifest: Manifest; ethertype?: number } {
    const { plane, ethertype } = splitPeeringKey(key);
    const manifest = this.named(plane, field);
    if (ethertype !== undefined && !manifest.peersByEthertype) {
      throw invalidField(field, `${manifest.title} has one peering rule for all its ethertypes`);
    }
    return { manifest, ethertype };
  }

  inUse({ ports, sections }: Exchange): string[] {
    return this.manifests
      .map(({ name }) => name)
      .filter((name) => name in sections || ports.some(({ planes }) => name in planes));
  }
}
