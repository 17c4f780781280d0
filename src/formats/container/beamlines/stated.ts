import { memoryArray } from "../../array/raw-array.ts";
import type { Entry } from "../entry.ts";

/** A list that a file states by a rule instead of storing it. */
export function statedList(
  path: string[],
  count: number,
  at: (index: number) => number,
  units?: string,
): Entry {
  const type = { kind: "float", bytes: 8, littleEndian: true } as const;
  return {
    name: `/${path.join("/")}`,
    path,
    shape: [count],
    attribute: (name) => (name === "units" ? units : undefined),
    open: async () => memoryArray([count], type, () => Float64Array.from({ length: count }, (_, i) => at(i))),
  };
}
