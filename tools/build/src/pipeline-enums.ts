import type { P4Info } from '@fixp/p4/compiler';

const dropReasonEnum = 'DropReason_t';

/** The TypeScript module with a constant object, and a type, for each serialisable enum. */
export function enumsSource(p4info: P4Info): string {
  return Object.keys(p4info.typeInfo.serializableEnums)
    .map((p4Name) => {
      const name = p4Name.replace(/_t$/, '');
      const members = Object.fromEntries(membersOf(p4info, p4Name));
      return (
        `export const ${name} = ${JSON.stringify(members, undefined, 2)} as const;\n` +
        `export type ${name} = (typeof ${name})[keyof typeof ${name}];\n`
      );
    })
    .join('\n');
}

/** The TypeScript module that lists the drop reasons, each with the comment above it. */
export function dropReasonsSource(p4info: P4Info, p4Source: string): string {
  const comments = memberComments(p4Source, dropReasonEnum);
  const names = new Map<number, string>();
  const reasons = membersOf(p4info, dropReasonEnum).map(([name, code]) => {
    const description = comments.get(name);
    if (!description) {
      throw new Error(`the drop reason ${name} needs a comment above it, which users will see`);
    }
    if (names.has(code)) {
      throw new Error(`the drop reasons ${names.get(code)} and ${name} both have the code ${code}`);
    }
    names.set(code, name);
    return { code, name: name.toLowerCase(), description };
  });
  const type = '{ code: number; name: string; description: string }[]';
  return `export const dropReasons: ${type} = ${JSON.stringify(reasons, undefined, 2)};\n`;
}

function membersOf(p4info: P4Info, enumName: string): [name: string, value: number][] {
  return p4info.typeInfo.serializableEnums[enumName].members.map(({ name, value }) => [
    name,
    Number(`0x${Buffer.from(value, 'base64').toString('hex')}`),
  ]);
}

function memberComments(p4Source: string, enumName: string): Map<string, string> {
  const body = new RegExp(`^enum .* ${enumName} \\{([^]*?)^\\}`, 'm').exec(p4Source)?.[1] ?? '';
  const members = body.matchAll(/((?:^[ \t]*\/\/.*\r?\n)+)[ \t]*(\w+)\s*=/gm);
  return new Map(
    [...members].map(([, comment, name]) => [name, comment.replace(/(^|\n)\s*\/\//g, '').trim()]),
  );
}
