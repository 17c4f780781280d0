import { chooseBackend, memoryHooksOf } from "./backends.ts";

/** Fewer values than this span too few pages for it to matter. */
const LARGE = 2 ** 20;

/** A new array of zeros, on huge pages where there are such: touching small ones can take longer than filling them. */
export function largeArray(length: number): Float32Array {
  const values = new Float32Array(length);
  if (length >= LARGE) memoryHooksOf(chooseBackend("auto").backend).preferHugePages?.(values);
  return values;
}
