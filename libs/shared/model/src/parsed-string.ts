import { z } from 'zod';
import { messageOf } from '@fixp/util';

/** Text that `read` brings into canonical spelling, or refuses by throwing `cause; fix`. */
export function parsedString<Value>(read: (text: string) => Value): z.ZodType<Value> {
  return z.string().transform((text, context) => {
    try {
      return read(text);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  });
}
