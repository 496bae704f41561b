import { readTextFile } from '@fixp/util';

export async function readExchangeFile(path: string): Promise<{ file: string; fileName: string }> {
  const { maxFileBytes } = await import('@fixp/exchange-file');
  return {
    file: await readTextFile(path, { maxBytes: maxFileBytes }),
    fileName: path === '-' ? 'standard input' : path,
  };
}
