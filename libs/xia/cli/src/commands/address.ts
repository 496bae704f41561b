import { printJson, printLines } from '@fixp/cli-kit';
import { type AddressForm, addressForms, formatAddress, parseAddress } from '@fixp/xia/xip';

export function address(
  words: string[],
  { form, json }: { form?: AddressForm; json?: boolean },
): void {
  const dag = parseAddress(words.join(' '));
  const texts = (form ? [form] : addressForms).map((name) => [name, formatAddress(dag, name)]);
  if (json) {
    printJson(Object.fromEntries(texts));
  } else {
    // What the RE form cannot express comes in the DAG form, which is then printed once.
    printLines(...[...new Set(texts.map(([, text]) => text))].flatMap((text) => text.split('\n')));
  }
}
