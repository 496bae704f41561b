/** What a parser that throws makes of the text, or undefined if it refuses it. */
export function tryParse<Value>(parse: (text: string) => Value, text: string): Value | undefined {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}

/** Undefined if the text is not JSON. */
export function tryParseJson(text: string): unknown {
  return tryParse<unknown>(JSON.parse, text);
}
