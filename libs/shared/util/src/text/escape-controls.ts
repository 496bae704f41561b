/** Control characters, line separators, and the marks that reorder the text around them. */
const unsafe = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Spells out whatever a terminal would act on, newlines included, as in `\x1b[31m`. */
export function escapeControls(text: string): string {
  return text.replace(unsafe, (character) => {
    const code = character.charCodeAt(0);
    const [prefix, digits] = code < 0x100 ? ['\\x', 2] : ['\\u', 4];
    return prefix + code.toString(16).padStart(digits, '0');
  });
}
