import { splitAtKeys } from "../contract/key-mentions.ts";
import type { GradedWarning } from "../contract/problem.ts";
import type { Failure } from "./failure.ts";

/** Messages quote files and their contents, whose control characters must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");
}

let flagByKey = new Map<string, string>();

/** From now on, messages name these flags of the running command in place of the keys that they set. */
export function speakOfFlags(flags: { usage: string; key: string }[]): void {
  flagByKey = new Map(flags.map(({ usage, key }) => [key, usage.split(" ")[0]]));
}

/** The API's other terms, and the command line's for them: parts are files, and values are not JSON. */
const terms: [RegExp, string][] = [
  [/\bsinogram part\b/g, "scan"],
  [/\b(flat|dark|angles|mask|reference) part's\b/g, "--$1"],
  [/\b(flat|dark)(?=(, dark)? or angles part\b)/g, "--$1"],
  [/\b(flat|dark|angles|mask|reference) part\b/g, "--$1 file"],
  [/\bto null\b/g, "to none"],
  [/(--[a-z-]+ to )\[([-\d.,]+)\]/g, "$1$2"],
];

function inOwnWords(detail: string): string {
  if (flagByKey.size === 0) return detail;
  const withFlags = splitAtKeys(detail, [...flagByKey.keys()])
    .map(({ text, key }) => (key && flagByKey.get(key)) ?? text)
    .join("");
  // What stands in quotes is the user's.
  return withFlags.replace(/"(?:[^"\\\n]|\\.)*"|[^"]+/g, (text) =>
    text.startsWith('"') ? text : terms.reduce((worded, [term, own]) => worded.replace(term, own), text),
  );
}

/** Prints the notes, and then the doubts, which must not scroll away. Returns them as they were printed. */
export function reportWarnings(warnings: GradedWarning[]): GradedWarning[] {
  const worded = warnings.map((warning) => ({ ...warning, detail: inOwnWords(warning.detail) }));
  for (const { grade, detail } of worded) if (grade === "note") console.error(`note: ${printable(detail)}`);
  for (const { grade, detail } of worded)
    if (grade !== "note") console.error(`warning: ${printable(detail)}`);
  return worded;
}

/** With `--json`, standard output holds one JSON object and nothing else. */
export function reportResult(json: boolean | undefined, result: object, summary: string): void {
  console.log(json ? JSON.stringify(result) : printable(summary));
}

/** Prints a failure, and returns it as it was printed. */
export function failureToTell({ code, ...failure }: Failure): Omit<Failure, "exitCode"> {
  const detail = inOwnWords(failure.detail);
  console.error(`error: ${printable(detail)}`);
  return { code, detail };
}

export function reportFailure(json: boolean, failure: Failure): void {
  const error = failureToTell(failure);
  if (json) console.log(JSON.stringify({ error }));
  process.exitCode = failure.exitCode;
}
