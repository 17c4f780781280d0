import type { RawArray } from "../array/raw-array.ts";
import { stacked } from "../array/stacked.ts";
import type { Entry } from "./entry.ts";

/** Datasets of one frame each, as a stack. */
export async function openStack(entries: Entry[]): Promise<RawArray> {
  const frames: RawArray[] = [];
  for (const entry of entries) frames.push(asFrame(await entry.open()));
  const { block } = frames[0];
  return { ...stacked(frames), block: block && frames.length > 1 ? [1, ...block] : block };
}

/** A frame may be stored as (1, rows, detectors). */
function asFrame(array: RawArray): RawArray {
  if (array.shape.length !== 3 || array.shape[0] !== 1) return array;
  return {
    ...array,
    shape: array.shape.slice(1),
    block: array.block?.slice(1),
    read: (box, out) => array.read([{ start: 0, stop: 1 }, ...box], out),
  };
}
