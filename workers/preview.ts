import { renameSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { ifPresent } from "../src/jobs/store/files.ts";
import { bytesOf } from "../src/jobs/store/slice-file.ts";

const largestSide = 1024;
const leastIntervalMs = 200;
/** Previews take at most this share of a thread's time. */
const timeShare = 0.02;

function shrink(image: Float32Array, size: number): Float32Array {
  const step = Math.ceil(size / largestSide);
  if (step === 1) return image;
  const side = Math.floor(size / step);
  const small = new Float32Array(side * side);
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++)
      small[row * side + column] = image[(row * size + column) * step];
  }
  return small;
}

/** When this thread next owes a preview of the job that it last worked on. The pace holds across slabs. */
let due = { path: "", at: 0 };

/** Keeps a recent iterate at `path`, as a square of raw float32. It becomes a PNG only if someone looks. */
export function previewWriter(
  path: string,
  draft: string,
  size: number,
): (image: () => Float32Array) => void {
  return (image) => {
    const began = performance.now();
    if (due.path === path && began < due.at) return;
    const bytes = bytesOf(shrink(image(), size));
    try {
      writeFileSync(draft, bytes);
      renameSync(draft, path);
    } catch {
      // The job was deleted or the disk is full. Storing the slice will tell; a preview can be missed.
    }
    due = { path, at: began + Math.max(leastIntervalMs, (performance.now() - began) / timeShare) };
  };
}

export async function readPreview(path: string): Promise<{ image: Float32Array; size: number } | undefined> {
  const bytes = await ifPresent(readFile(path));
  const size = Math.sqrt((bytes?.length ?? 0) / Float32Array.BYTES_PER_ELEMENT);
  // A preview is not flushed, so a power failure may leave it empty or cut.
  if (!bytes?.length || !Number.isInteger(size)) return undefined;
  return { image: new Float32Array(new Uint8Array(bytes).buffer), size };
}
