// A job's sketch is one file of float32: its grid's shape, voxel and origin, counted in the result's voxels, and then its values.
// Reads block, so they are for threads.
import { readFileSync } from "node:fs";
import { LRUCache } from "lru-cache";
import type { StoredSlices } from "../../contract/tasks.ts";
import { type Triple, type Volume, voxelsIn } from "../../geometry/grid.ts";
import { interpolateOnto } from "../../geometry/volumes.ts";
import { hasCode } from "./files.ts";
import { JobFolder } from "./job-folder.ts";
import { bytesOf } from "./slice-file.ts";

const HEAD = 9;

export function encodeSketch({ grid: { shape, voxel, origin }, values }: Volume): Uint8Array[] {
  return [bytesOf(Float32Array.of(...shape, ...voxel, ...origin)), bytesOf(values)];
}

/** A side view asks for a row of each slice. */
const recent = new LRUCache<string, Volume>({ max: 1, ttl: 5000, ttlAutopurge: true });

/** Undefined if it is cut short, or gone since its job has succeeded. */
export function readSketch(folder: string): Volume | undefined {
  if (recent.has(folder)) return recent.get(folder);
  try {
    const bytes = new Uint8Array(readFileSync(new JobFolder(folder).sketch));
    const all = new Float32Array(bytes.buffer, 0, bytes.length >> 2);
    const [shape, voxel, origin] = [0, 3, 6].map((start) => [...all.subarray(start, start + 3)] as Triple);
    const sketch = { grid: { shape, voxel, origin }, values: all.subarray(HEAD) };
    if (sketch.values.length !== voxelsIn(sketch.grid)) return undefined;
    recent.set(folder, sketch);
    return sketch;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

/** Fills `target` with whole rows of a slice as the sketch has them, from this one on. Without a sketch they are NaN. */
export function sketchRows(
  { folder, width }: StoredSlices,
  slice: number,
  target: Float32Array,
  first: number,
): Float32Array {
  const sketch = readSketch(folder);
  if (!sketch) return target.fill(Number.NaN);
  return interpolateOnto(
    sketch,
    { shape: [1, target.length / width, width], voxel: [1, 1, 1], origin: [slice, first, 0] },
    target,
  );
}
