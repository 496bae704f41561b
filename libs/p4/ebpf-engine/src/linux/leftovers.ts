import { Attachments } from './attachments.js';
import { InterfaceChanges } from './interface-changes.js';
import { PinFolder } from './pin-folder.js';

/** Takes out of the kernel all that a process which has ended kept in this folder. */
export function clearPinFolder(path: string): void {
  const pins = new PinFolder(path);
  new InterfaceChanges(pins).undoInherited();
  new Attachments(pins).removeInherited();
  pins.remove();
}
