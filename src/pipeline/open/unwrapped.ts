import type { StoredArray } from "../../contract/arrays.ts";
import { markGaps } from "../../scan/values/detector-range.ts";
import type { Scan } from "./scan.ts";

/** An array of a scan, with NaN for the marks of gaps, and the counts that overflowed into negative values put back. */
export function unwrapped(array: StoredArray, { params }: Pick<Scan, "params">): StoredArray {
  const { wrapAround = 0, gapValues = [] } = params.input ?? {};
  if (!wrapAround && gapValues.length === 0) return array;
  const unwrap = (values: Float32Array): Float32Array => {
    markGaps(values, gapValues);
    if (wrapAround) for (let i = 0; i < values.length; i++) if (values[i] < 0) values[i] += wrapAround;
    return values;
  };
  return {
    ...array,
    read: (slices) => array.read(slices).then(unwrap),
    readFrames: (frames) => array.readFrames(frames).then(unwrap),
  };
}
