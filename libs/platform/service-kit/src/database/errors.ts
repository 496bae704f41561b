/** True if PostgreSQL failed or is out of reach, so that the same call may succeed later. */
export function isDatabaseError(error: unknown): boolean {
  const { name, code, message } = Object(error) as NodeJS.ErrnoException;
  return (
    /^(PrismaClient(?!Validation)|DriverAdapter)/.test(name) ||
    /^(ECONN|EPIPE|ETIMEDOUT|57P|08)/.test(code ?? '') ||
    /^Connection terminated|timeout exceeded when trying to connect|not queryable/.test(message)
  );
}
