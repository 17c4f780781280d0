import type { Warning } from "../contract/problem.ts";

/** A value that was worked out from the data. Its warnings say how sure it is, and how to say otherwise. */
export interface Guess<Value> {
  value: Value;
  warnings: Warning[];
}

/** A guess that needs no remark. */
export function sure<Value>(value: Value): Guess<Value> {
  return { value, warnings: [] };
}

export function noted<Value>(value: Value, code: string, detail: string): Guess<Value> {
  return { value, warnings: [{ code, detail }] };
}
