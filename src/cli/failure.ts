import { type Problem, ProblemError } from "../contract/problem.ts";

export const exitCodes = {
  failed: 1,
  usage: 2,
  input: 3,
  service: 4,
  output: 5,
  doubt: 6,
  cancelled: 130,
} as const;

export const exitCodeHelp = `Exit codes:
  0    done, with or without warnings
  1    any other failure
  2    a wrong flag, parameter or setting
  3    an input file is missing, unreadable, unfit or past a limit
  4    the service is unreachable or busy, or refuses the key
  5    the output cannot be written, or needs --force
  6    the image is in doubt, with --strict
  130  interrupted, or cancelled on the service`;

/** A failure whose exit code does not follow from an HTTP status. */
export class CommandError extends Error {
  readonly exitCode: number;
  readonly code: string;

  constructor(kind: keyof typeof exitCodes, code: string, detail: string) {
    super(detail);
    this.exitCode = exitCodes[kind];
    this.code = code;
  }
}

export interface Failure {
  exitCode: number;
  code: string;
  detail: string;
}

export function describeFailure(error: unknown): Failure {
  if (error instanceof CommandError)
    return { exitCode: error.exitCode, code: error.code, detail: error.message };
  if (error instanceof ProblemError) return fromProblem(error.problem);
  const detail = error instanceof Error ? error.message : String(error);
  return { exitCode: exitCodes.failed, code: "internal-error", detail };
}

/** The problems whose status would give another exit code. */
const exitsByCode: Record<string, keyof typeof exitCodes> = {
  "unwritable-output": "output",
  "output-exists": "output",
  "output-not-allowed": "output",
  "delivery-failed": "output",
  "webhook-not-allowed": "usage",
  "recipe-not-found": "usage",
  "source-not-allowed": "input",
  "in-doubt": "doubt",
};

function fromProblem({ status, code, detail }: Problem): Failure {
  if (Object.hasOwn(exitsByCode, code)) return { exitCode: exitCodes[exitsByCode[code]], code, detail };
  if (status === 400) return { exitCode: exitCodes.usage, code, detail };
  if ([413, 415, 422].includes(status)) return { exitCode: exitCodes.input, code, detail };
  return { exitCode: status === 500 ? exitCodes.failed : exitCodes.service, code, detail };
}

/** The plain part of a system error's message: "no such file or directory". */
export function systemReason(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
