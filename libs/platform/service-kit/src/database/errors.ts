/** True if PostgreSQL failed, is out of reach or out of room, so that the same call may succeed later. */
export function isDatabaseError(error: unknown): boolean {
  const { name, code, message } = Object(error) as NodeJS.ErrnoException;
  return (
    /^(PrismaClient(?!Validation)|DriverAdapter)/.test(name) ||
    /^(ECONN|EPIPE|ETIMEDOUT|57P|08|53|58|25006)/.test(code ?? '') ||
    /^Connection terminated|timeout exceeded when trying to connect|not queryable/.test(message)
  );
}
