// Every command and thread loads this file, so it leaves TypeBox and node:http alone until they are needed.
import type { GradedWarning, Problem, Warning } from "./problem-schemas.ts";

export type { GradedWarning, Problem, Warning };

/** An error that a user can act on. Between threads and processes it travels as its plain `problem`. */
export class ProblemError extends Error {
  readonly problem: Problem;

  constructor(status: number, code: string, detail: string) {
    super(detail);
    this.name = "ProblemError";
    // The client raises these in a browser too.
    const title = globalThis.process?.getBuiltinModule?.("node:http").STATUS_CODES[status] ?? "Error";
    this.problem = { type: "about:blank", title, status, code, detail };
  }
}

/** A parameter that is unknown, out of range, or at odds with another. */
export function invalidParameter(detail: string): ProblemError {
  return new ProblemError(400, "invalid-parameter", detail);
}

/** Input past one of the stated limits. */
export function limitExceeded(detail: string): ProblemError {
  return new ProblemError(413, "limit-exceeded", detail);
}
