import { renameSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import type { SliceShape } from "../src/contract/plan.ts";
import { ifPresent } from "../src/jobs/store/files.ts";
import { bytesOf } from "../src/jobs/store/slice-file.ts";

const largestSide = 1024;
const leastIntervalMs = 200;
/** Previews take at most this share of a thread's time. */
const timeShare = 0.02;

/** Every few pixels, after one value that is their width. */
function shrink(image: Float32Array, { height, width }: SliceShape): Float32Array {
  const step = Math.ceil(Math.max(height, width) / largestSide);
  const [rows, columns] = [height, width].map((count) => Math.ceil(count / step));
  const small = new Float32Array(1 + rows * columns);
  small[0] = columns;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++)
      small[1 + row * columns + column] = image[(row * width + column) * step];
  }
  return small;
}

/** When this thread next owes a preview of the job that it last worked on. The pace holds across slabs. */
let due = { path: "", at: 0 };

/** Keeps a recent iterate at `path`, as raw float32. It becomes a PNG only if someone looks. */
export function previewWriter(
  path: string,
  draft: string,
  shape: SliceShape,
): (image: () => Float32Array) => void {
  return (image) => {
    const began = performance.now();
    if (due.path === path && began < due.at) return;
    const bytes = bytesOf(shrink(image(), shape));
    try {
      writeFileSync(draft, bytes);
      renameSync(draft, path);
    } catch {
      // The job was deleted or the disk is full. Storing the slice will tell; a preview can be missed.
    }
    due = { path, at: began + Math.max(leastIntervalMs, (performance.now() - began) / timeShare) };
  };
}

export async function readPreview(path: string): Promise<(SliceShape & { image: Float32Array }) | undefined> {
  const bytes = await ifPresent(readFile(path));
  if (!bytes || bytes.length % 4 !== 0) return undefined;
  const values = new Float32Array(new Uint8Array(bytes).buffer);
  const [width, height] = [values[0], (values.length - 1) / values[0]];
  // A preview is not flushed, so a power failure may leave it empty or cut.
  return [width, height].every((count) => Number.isInteger(count) && count > 0)
    ? { image: values.subarray(1), height, width }
    : undefined;
}
