type Attributes = Record<string, string | number | undefined>;

/** The mean width of a character in the charts' 12-pixel font. */
const characterWidth = 7;

export function element(name: string, attributes: Attributes, ...children: string[]): string {
  const written = Object.entries(attributes).flatMap(([key, value]) => {
    if (value === undefined) {
      return [];
    }
    return [` ${key}="${typeof value === 'number' ? rounded(value) : escape(value)}"`];
  });
  return `<${name}${written.join('')}>${children.join('')}</${name}>`;
}

export function text(content: string, attributes: Attributes): string {
  return element('text', attributes, escape(content));
}

export function rounded(pixels: number): number {
  return Math.round(pixels * 10) / 10;
}

export function widestOf(labels: string[]): number {
  return Math.max(0, ...labels.map((label) => label.length)) * characterWidth;
}

/** XML has no way to write a control character, so those become spaces. */
export function escape(content: string): string {
  return content
    .replace(/\p{Cc}/gu, ' ')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
