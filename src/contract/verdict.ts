import { ProblemError, type Warning } from "./problem.ts";
import { graded } from "./warnings/index.ts";

export const verdicts = ["sound", "in-doubt"] as const;
export type Verdict = (typeof verdicts)[number];

const doubtsAmong = (warnings: Warning[]): Warning[] =>
  graded(warnings).filter(({ grade }) => grade === "doubt");

export const verdictOn = (warnings: Warning[]): Verdict =>
  doubtsAmong(warnings).length > 0 ? "in-doubt" : "sound";

/** What `job.strict` does. */
export function requireSound(params: { job?: { strict?: boolean } }, warnings: Warning[]): void {
  const doubts = params.job?.strict ? doubtsAmong(warnings) : [];
  if (doubts.length === 0) return;
  const told = doubts.map(({ detail }) => detail).join(" ");
  throw new ProblemError(422, "in-doubt", `The image is in doubt, and job.strict is set. ${told}`);
}
