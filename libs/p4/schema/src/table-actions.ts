import type { ActionInfo, TableInfo } from '@fixp/p4/compiler';
import { type Slot, widthOf } from './values.js';

/** How one action is laid out in a packed value. */
export interface TableAction {
  id: number;
  /** The last part of its name, or all of it where two of the table's actions end alike. */
  name: string;
  /** The value's first byte. */
  position: number;
  params: Slot[];
  end: number;
  defaultOnly: boolean;
}

function lastPart(action: ActionInfo): string {
  return action.preamble.name.slice(action.preamble.name.lastIndexOf('.') + 1);
}

export function layOutActions(table: TableInfo, allActions: ActionInfo[]): TableAction[] {
  const actions = table.actionRefs.map(({ id }) => {
    const action = allActions.find(({ preamble }) => preamble.id === id);
    if (!action) {
      throw new Error(`Table ${table.preamble.name} lists action ${id}, which P4Info lacks`);
    }
    return action;
  });
  return actions.map((action, position) => {
    let end = 1;
    const params = action.params.map(({ id, name, bitwidth }) => {
      const slot = { id, name, bitwidth, width: widthOf(bitwidth), offset: end };
      end += slot.width;
      return slot;
    });
    const clashes = actions.filter((other) => lastPart(other) === lastPart(action)).length > 1;
    return {
      id: action.preamble.id,
      name: clashes ? action.preamble.name : lastPart(action),
      position,
      params,
      end,
      defaultOnly: table.actionRefs[position].scope === 'DEFAULT_ONLY',
    };
  });
}
