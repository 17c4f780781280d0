// The threads of `proxtomo reconstruct`. Each writes its slices straight into the output file.
import { open } from "node:fs/promises";
import type { Metrics } from "../src/contract/metrics.ts";
import { imageShapeOf } from "../src/contract/plan.ts";
import { ProblemError } from "../src/contract/problem.ts";
import type { SlabOrder } from "../src/contract/tasks.ts";
import { encodePng, npyHeader, tiffHeader } from "../src/formats/index.ts";
import type { SliceProgress } from "../src/pipeline/index.ts";
import { plan, solveSlab } from "./slab.ts";
import { serveTasks } from "./thread.ts";

interface FileOrder extends Pick<SlabOrder, "submission" | "plan" | "slices"> {
  path: string;
  format: "npy" | "tiff" | "png";
  /** The share done of each slice, in memory that the main thread reads. */
  fractions: Float32Array;
}

async function reconstruct(order: FileOrder): Promise<Metrics> {
  const { plan, slices, path, format, fractions } = order;
  const report = ({ slice, fraction }: SliceProgress): void => {
    fractions[slice] = Math.min(fraction, 0.99);
  };
  const header = format === "tiff" ? tiffHeader(plan) : npyHeader(imageShapeOf(plan));
  if (format !== "png" && slices.start === 0) await writeAt(path, 0, header);

  const metrics: Metrics = { kernel: "wasm", slices: [] };
  await solveSlab(order, format === "png" ? 1 : plan.slices, report, async (result) => {
    const { slice, image } = result;
    if (format === "png")
      await writeAt(path, 0, await encodePng(image, { width: plan.size, height: plan.size }));
    else await writeAt(path, header.length + slice * image.byteLength, image);
    fractions[slice] = 1;
    metrics.kernel = result.kernel;
    metrics.slices.push(result.metrics);
  });
  return metrics;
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

const tasks = { plan, reconstruct };
export type LocalTasks = typeof tasks;
export default serveTasks(tasks);
