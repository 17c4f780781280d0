import type { StoredArray } from "../../contract/arrays.ts";
import type { Scan } from "./scan.ts";

/** An array of a scan, with the counts that overflowed into negative values put back. */
export function unwrapped(array: StoredArray, { params }: Pick<Scan, "params">): StoredArray {
  const range = params.input?.wrapAround;
  if (!range) return array;
  const unwrap = (values: Float32Array): Float32Array => {
    for (let i = 0; i < values.length; i++) if (values[i] < 0) values[i] += range;
    return values;
  };
  return {
    ...array,
    read: (slices) => array.read(slices).then(unwrap),
    readFrames: (frames) => array.readFrames(frames).then(unwrap),
  };
}
