import type { Warning } from "../contract/problem.ts";
import type { WarningCode, WarningValues } from "../contract/warnings/index.ts";
import { warning } from "../contract/warnings/index.ts";

/** A value that was worked out from the data. Its warnings say how sure it is, and how to say otherwise. */
export interface Guess<Value> {
  value: Value;
  warnings: Warning[];
}

/** A guess that needs no remark. */
export function sure<Value>(value: Value): Guess<Value> {
  return { value, warnings: [] };
}

export function noted<Value, Code extends WarningCode>(
  value: Value,
  code: Code,
  ...values: WarningValues<Code>
): Guess<Value> {
  return { value, warnings: [warning(code, ...values)] };
}
