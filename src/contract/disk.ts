import type { Params } from "./params.ts";
import { type Cost, sliceShapeOf } from "./plan.ts";

/** A file takes whole blocks of the disk. */
const blockBytes = 4096;
/** One iteration in a slice's history, as JSON. */
const iterationBytes = 200;
/** A job's records, its entry in the index, and their folders. */
const recordBytes = 16 * blockBytes;
/** The largest side of a preview, of which there is the old one and a draft. */
const previewSide = 1024;

interface Written {
  slices: number;
  workBytes: number;
}

/** The disk that a job has yet to take: its slices, a copy of the rows that it reads, as float32, and what one block keeps there. */
export function bytesNeeded(
  cost: Cost,
  { input }: Params,
  done: Written = { slices: 0, workBytes: 0 },
): number {
  const { views, slices, detectors, size, work, blocks, rows = slices } = cost;
  const { height, width } = sliceShapeOf(cost);
  const bin = input?.bin ?? 1;
  const iterations = work / (slices * views * detectors * size);
  const sliceBytes = 4 * height * width + 4 * size + iterations * iterationBytes + blockBytes;
  // A block's rays may cross any of the detector's rows.
  const copyBytes = 4 * views * detectors * bin * (blocks ? rows : Math.min(slices * bin, rows));
  return Math.ceil(
    (slices - done.slices) * sliceBytes +
      Math.max(copyBytes - done.workBytes, 0) +
      8 * Math.min(size, previewSide) ** 2 +
      (cost.spilledBytes ?? 0) +
      recordBytes,
  );
}
