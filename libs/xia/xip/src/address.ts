import { checked, type Dag } from './dag.js';
import { formatDagForm, parseDagForm, parseUrlForm } from './forms/dag-form.js';
import { formatLinuxForm, parseLinuxForm } from './forms/linux.js';
import { formatRe, parseRe } from './forms/re.js';

export const addressForms = ['re', 'dag', 'linux'] as const;
export type AddressForm = (typeof addressForms)[number];

/** Reads an address in the RE, DAG, URL or Linux form. XIDs alone are read as the RE form. */
export function parseAddress(input: string): Dag {
  const text = input.trim();
  if (/^DAG\s/i.test(text)) {
    return checked(parseDagForm(text));
  }
  if (/^(\w+:\/\/)?DAG\./i.test(text)) {
    return checked(parseUrlForm(text));
  }
  const isLinuxForm = /^!?\w+-\w*[-:]/.test(text);
  return checked(isLinuxForm ? parseLinuxForm(text) : parseRe(text));
}

/** An address that the RE form cannot express comes in the DAG form. */
export function formatAddress(dag: Dag, form: AddressForm = 're'): string {
  if (form === 'linux') {
    return formatLinuxForm(dag);
  }
  return (form === 're' ? formatRe(dag) : undefined) ?? formatDagForm(dag);
}
