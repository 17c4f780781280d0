import { open } from "node:fs/promises";
import type { Metrics } from "../src/contract/metrics.ts";
import { ProblemError } from "../src/contract/problem.ts";
import type { SolvedSlice } from "../src/pipeline/index.ts";

export interface ImageTarget {
  /** A file that exists. */
  path: string;
  /** The byte at which slice 0 would begin. */
  offset: number;
}

/** The values in the output of `proxtomo reconstruct`. Any number of threads may each write their slices into it. */
export class ImageFile {
  /** Of the slices that were written through this object. */
  readonly metrics: Metrics = { kernel: "wasm", slices: [] };

  constructor(private readonly target: ImageTarget) {}

  async write({ slice, image, kernel, metrics }: SolvedSlice): Promise<void> {
    await writeAt(this.target.path, this.target.offset + slice * image.byteLength, image);
    this.metrics.kernel = kernel;
    this.metrics.slices.push(metrics);
  }
}

export async function writeAt(
  path: string,
  position: number,
  data: Uint8Array | Float32Array,
): Promise<void> {
  const file = await open(path, "r+");
  try {
    // On a disk that fills up, a write stops short before one fails.
    for (let done = 0; done < data.byteLength; ) {
      done += (await file.write(data, done, data.byteLength - done, position + done)).bytesWritten;
    }
  } catch (error) {
    throw new ProblemError(507, "unwritable-output", `Cannot write the image: ${(error as Error).message}.`);
  } finally {
    await file.close();
  }
}
