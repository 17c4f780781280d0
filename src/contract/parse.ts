import type { Static, TSchema } from "typebox";
import { Value } from "typebox/value";
import { explainMismatch } from "./mismatch.ts";
import { invalidParameter, limitExceeded, ProblemError } from "./problem.ts";
import { decodeText, quote } from "./text.ts";

/** Room for a list of 100,000 angles at full precision, indented. */
export const maxJsonBytes = 4 * 2 ** 20;
const maxDepth = 32;

/** Parses a user's JSON in any usual encoding. `what` names it in errors. */
export function parseJson(input: Uint8Array | string, what: string): unknown {
  if (input.length > maxJsonBytes) {
    throw limitExceeded(`${what} is larger than ${maxJsonBytes / 2 ** 20} MiB, the limit for JSON.`);
  }
  const text = typeof input === "string" ? input.replace(/^\ufeff/, "") : decodeText(input);
  if (text.trim() === "") throw invalidJson(`${what} is empty. Send JSON, such as {}, or leave it out.`);
  try {
    checkStructure(text, what);
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw invalidJson(`${what} is not valid JSON: ${explainSyntax(text)}`);
  }
}

/** The value, typed, if it fits the schema. Otherwise the error names each key at fault and what it allows. */
export function checked<Schema extends TSchema>(
  schema: Schema,
  value: unknown,
  what: string,
): Static<Schema> {
  if (Value.Check(schema, value)) return value as Static<Schema>;
  throw invalidParameter(explainMismatch(schema, value, what));
}

function invalidJson(detail: string): ProblemError {
  return new ProblemError(400, "invalid-json", detail);
}

/** Refuses what JSON.parse lets through: deep nesting, and a repeated key, of which it keeps the last. */
function checkStructure(text: string, what: string): void {
  const open: Set<string>[] = [];
  let lastString = '""';
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') {
      const start = at;
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
      lastString = text.slice(start, at + 1);
    } else if (char === "{" || char === "[") {
      if (open.push(new Set()) > maxDepth) {
        throw invalidJson(`${what} is nested more than ${maxDepth} levels deep. Send flatter JSON.`);
      }
    } else if (char === "}" || char === "]") {
      open.pop();
    } else if (char === ":") {
      addKey(open.at(-1), lastString, what);
      lastString = "";
    }
  }
}

function addKey(keys: Set<string> | undefined, literal: string, what: string): void {
  const key: string = JSON.parse(literal);
  if (key === "__proto__") throw invalidJson(`${what} has the reserved key "__proto__". Remove it.`);
  if (keys?.has(key)) throw invalidJson(`${what} has the key ${quote(key)} twice. Keep one of them.`);
  keys?.add(key);
}

/** The usual slips, as they look once the strings are blanked. */
const slips: [RegExp, string][] = [
  [/[“”„‘’']/, 'Put keys and strings in straight double quotes (").'],
  [/\/\/|\/\*|#/, "Remove the comments."],
  [/,\s*[}\]]/, "Remove the comma before the closing bracket."],
  [/\b(True|False|None)\b/, "Write true, false and null in lower case."],
  [/\b(NaN|Infinity)\b/, "Numbers must be finite."],
  [/[{,]\s*[A-Za-z]\w*\s*:/, "Put keys in double quotes, and check that the shell leaves them there."],
  [/:\s*-?\d+,\d/, "Write numbers with a decimal point."],
  [/[^\S \t\r\n]/, "Replace the non-breaking space with a plain one."],
];

function explainSyntax(text: string): string {
  const lineAt = (index: number): number => text.slice(0, index).split("\n").length;
  const blanked = text.replace(/"(?:[^"\\\n]|\\.){0,2000}"?/g, (literal) => '"'.repeat(literal.length));
  for (const [pattern, remedy] of slips) {
    const match = pattern.exec(blanked);
    if (match) return `see line ${lineAt(match.index)}. ${remedy}`;
  }
  try {
    JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(String(error));
    const index = position ? Number(position[1]) : 0;
    if (position && index < text.length) {
      return `see line ${lineAt(index)}, at ${quote(text.slice(index))}. Check the commas, quotes and brackets.`;
    }
  }
  return `${quote(text.trim())} is cut short or malformed. Check the commas, quotes and brackets.`;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
