import { closeSync, openSync, readSync } from "node:fs";
import type { PlaneOrder } from "../../contract/tasks.ts";
import { JobFolder } from "./job-folder.ts";

function readValues(path: string, target: Float32Array, first: number): void {
  const file = openSync(path, "r");
  try {
    readSync(file, target, 0, target.byteLength, 4 * first);
  } finally {
    closeSync(file);
  }
}

/** A plane through a stored volume, row by row. What is unfinished is NaN. It blocks, so it is for threads. */
export function readPlane({ folder, slices, size, missing, axis, index }: PlaneOrder): Float32Array {
  const paths = new JobFolder(folder);
  const isMissing = new Set(missing);
  const plane = new Float32Array((axis === "z" ? size : slices) * size).fill(Number.NaN);
  if (axis === "z") {
    if (!isMissing.has(index)) readValues(paths.slice(index), plane, 0);
    return plane;
  }
  const image = new Float32Array(axis === "x" ? size * size : 0);
  for (let slice = 0; slice < slices; slice++) {
    if (isMissing.has(slice)) continue;
    const line = plane.subarray(slice * size, (slice + 1) * size);
    if (axis === "y") readValues(paths.slice(slice), line, index * size);
    else {
      readValues(paths.slice(slice), image, 0);
      for (let row = 0; row < size; row++) line[row] = image[row * size + index];
    }
  }
  return plane;
}
