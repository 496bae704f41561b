/** Control characters, line separators, and the marks that reorder the text around them. */
const unsafe = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Escapes every character that a terminal would act on, newlines included, as in `\x1b[31m`. */
export function escapeControls(text: string): string {
  return text.replace(unsafe, (character) => {
    const code = character.charCodeAt(0);
    const [prefix, digits] = code < 0x100 ? ['\\x', 2] : ['\\u', 4];
    return prefix + code.toString(16).padStart(digits, '0');
  });
}

/**
 * The same for serialised JSON or YAML, whose encoders escape only the ASCII control characters.
 * It uses `\u` escapes, which both formats read back, and leaves the newlines of the layout.
 */
export function escapeSerialized(text: string): string {
  return text.replace(unsafe, (character) =>
    character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
