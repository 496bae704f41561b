import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import type { Transaction } from '../../prisma.service.js';
import { absentFrom } from './departures.js';
import { uidsByName } from './recognise.js';

/** Makes tokens follow their members, in the transaction of the revision. */
@Injectable()
export class MemberTokensRepository {
  async follow({ token }: Transaction, before: Exchange, after: Exchange): Promise<void> {
    const uids = uidsByName(before);
    const known = [...before.members, ...before.departed.members];
    const oldNames = new Map(known.map(({ uid, name }) => [uid, name]));
    const leaving = absentFrom(after.members, before.members).map(({ uid }) => uid);
    const renamedOrBack = after.members.filter(
      ({ name, uid }) => uids.get(name) !== uid && oldNames.has(uid),
    );
    if (leaving.length + renamedOrBack.length === 0) {
      return;
    }
    const unidentified = { role: 'member', memberUid: null, revokeTime: null };
    for (const { name, member } of await token.findMany({ where: unidentified })) {
      await token.update({ where: { name }, data: { memberUid: uids.get(member ?? '') } });
    }
    await token.updateMany({
      where: { memberUid: { in: leaving }, revokeTime: null },
      data: { revokeTime: new Date(), suspended: true },
    });
    await token.updateMany({
      where: { memberUid: { in: renamedOrBack.map(({ uid }) => uid) }, suspended: true },
      data: { revokeTime: null, suspended: false },
    });
    for (const { uid, name } of renamedOrBack.filter((one) => oldNames.get(one.uid) !== one.name)) {
      await token.updateMany({ where: { memberUid: uid }, data: { member: name } });
    }
  }
}
