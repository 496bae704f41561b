import type { v1 } from '@fixp/api';
import type { Change } from '@fixp/exchange-file';
import { type OwnChange, withoutDeparted } from './own-changes/own-change.js';

export function changeMessage({ path, before, after }: Change): v1.Change {
  return { path, beforeJson: JSON.stringify(before) ?? '', afterJson: JSON.stringify(after) ?? '' };
}

export function ownChangeMessages(changes: OwnChange[]): v1.OwnChange[] {
  return changes.map((own) => {
    const { path, author, revision } = own;
    const [before, after] = [own.base, own.value].map((value) => withoutDeparted(own, value));
    return { change: changeMessage({ path, before, after }), author, revision };
  });
}
