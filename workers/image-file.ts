import { open } from "node:fs/promises";
import { gridOf } from "../src/contract/grid.ts";
import type { Metrics } from "../src/contract/metrics.ts";
import { imageFactsOf } from "../src/contract/outputs.ts";
import type { Plan } from "../src/contract/plan.ts";
import { ProblemError } from "../src/contract/problem.ts";
import { encodePng, headerOf, type Segment } from "../src/formats/index.ts";
import type { SolvedSlice } from "../src/pipeline/index.ts";

export interface ImageTarget {
  /** A file that exists. */
  path: string;
  /** Those in which a slice's bytes depend on no other slice. */
  format: "npy" | "tiff" | "h5" | "png";
  name: string;
}

/** The output of `proxtomo reconstruct`. Any number of threads may each write their slices into it. */
export class ImageFile {
  /** Of the slices that were written through this object. */
  readonly metrics: Metrics = { kernel: "wasm", slices: [] };
  readonly #target: ImageTarget;
  readonly #size: number;
  readonly #header?: Segment;

  constructor(target: ImageTarget, plan: Plan) {
    this.#target = target;
    this.#size = plan.size;
    const image = imageFactsOf({ ...plan, name: target.name, grid: gridOf(plan) });
    if (target.format !== "png") this.#header = headerOf(target.format, image);
  }

  async write({ slice, image, kernel, metrics }: SolvedSlice): Promise<void> {
    const { path } = this.#target;
    if (!this.#header) {
      await writeAt(path, 0, await encodePng(image, { width: this.#size, height: this.#size }));
    } else {
      if (slice === 0) await writeAt(path, 0, this.#header.make());
      await writeAt(path, this.#header.bytes + slice * image.byteLength, image);
    }
    this.metrics.kernel = kernel;
    this.metrics.slices.push(metrics);
  }
}

async function writeAt(path: string, position: number, data: Uint8Array | Float32Array): Promise<void> {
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
