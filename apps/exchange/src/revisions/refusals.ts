import { status } from '@grpc/grpc-js';
import { describeProblems, ExchangeFileError, formatPath } from '@fixp/exchange-file';
import type { LocatedProblem } from '@fixp/exchange-file';
import type { Caller } from '@fixp/model';
import { StatusError } from '@fixp/service-kit';

/** A gRPC status must stay small; `fixp check` lists more. */
const maxProblems = 8;

/** Runs a compilation, and turns its problems into a status whose fields are paths in the file. */
export function compileOrRefuse<Result>(caller: Caller, compile: () => Result): Result {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof ExchangeFileError)) {
      throw error;
    }
    const problems = error.problems.map((problem) => redactFor(caller, problem));
    const fields = problems.slice(0, maxProblems).map(({ path, line, cause, fix }) => ({
      field: formatPath(path) || 'file',
      description: `${line ? `line ${line}: ` : ''}${cause}; ${fix}`.slice(0, 500),
    }));
    const message = describeProblems(problems, error.fileName, maxProblems);
    throw new StatusError(status.INVALID_ARGUMENT, message, fields);
  }
}

/** A member is not told whom it clashes with, nor given the names of others as suggestions. */
function redactFor({ role, member }: Caller, problem: LocatedProblem): LocatedProblem {
  const [top, name, part] = problem.path;
  const owner = top === 'members' ? name : undefined;
  if (role !== 'member') {
    return problem;
  }
  if (owner !== member || /already|also|another/.test(problem.cause)) {
    const path = owner === member ? problem.path : [];
    return { path, cause: 'the value is in use elsewhere at the exchange', fix: 'choose another' };
  }
  return part === 'peering' ? { ...problem, fix: 'check the list' } : problem;
}

/** Refuses a write whose author has not seen the latest state of what it changes. */
export function requireUnchanged(
  what: string,
  { expected, changedAt, latest }: { expected: number; changedAt: number; latest: number },
): void {
  if (changedAt > expected || expected > latest) {
    throw new StatusError(
      status.ABORTED,
      `expected_revision is ${expected}, but ${what} last changed in revision ${changedAt}; read it again and retry`,
    );
  }
}
