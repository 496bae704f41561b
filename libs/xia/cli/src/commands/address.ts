import { printResult } from '@fixp/cli-kit';
import { type AddressForm, addressForms, formatAddress, parseAddress } from '@fixp/xia/xip';

export function address(
  words: string[],
  { form, json }: { form?: AddressForm; json?: boolean },
): void {
  const dag = parseAddress(words.join(' '));
  const texts = (form ? [form] : addressForms).map((name) => [name, formatAddress(dag, name)]);
  // What the RE form cannot express comes in the DAG form, which is then printed once.
  const lines = [...new Set(texts.map(([, text]) => text))].flatMap((text) => text.split('\n'));
  printResult({ json }, Object.fromEntries(texts), ...lines);
}
