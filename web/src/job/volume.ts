import { isFinished, type Job, type VoxelGrid } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";
import { unitSymbol } from "../ui/format.ts";
import type { Observable } from "../ui/observable.ts";
import { blank, type Raster } from "../viewer/raster.ts";
import { type Axis, type Layout, nearestIndex, type Volume } from "../viewer/volume.ts";
import { methodName } from "./summary.ts";

/** A job whose scan has been read. */
export const gridOf = (job: Job): VoxelGrid => job.grid as VoxelGrid;

export function sliceShapeOf({ imageShape }: Job): Record<"y" | "x", number> {
  const [y, x] = imageShape.slice(-2);
  return { y, x };
}

export const blankSlice = (job: Job): Raster => blank(sliceShapeOf(job).x, sliceShapeOf(job).y);

export function isDone({ progress }: Job, slice: number): boolean {
  return progress.done.some(({ start, stop }) => start <= slice && slice < stop);
}

/** A plane of what the job has finished so far, with its sketch for the rest if it has one. */
export async function loadPlane(
  job: Job,
  axis: Axis,
  slice: number,
  signal: AbortSignal,
  maxSide?: number,
): Promise<Raster> {
  const sketch = job.progress.hasSketch;
  if (axis === "z" && !sketch && !isDone(job, slice)) return blankSlice(job);
  const partial = job.state !== "succeeded" || undefined;
  const { shape, values } = await service().image(job.id, { axis, slice, partial, sketch, maxSide, signal });
  return { height: shape[0], width: shape[1], values };
}

/** Where a job's voxels lie, and what its slices are called. */
export function frameOf(job: Job): Pick<Volume, "shape" | "spacing" | "unit" | "stack"> {
  const { sliceNumbers: numbers, voxelSize, unit } = gridOf(job);
  return {
    shape: { z: numbers.length, ...sliceShapeOf(job) },
    spacing: voxelSize,
    unit: unitSymbol(unit),
    stack: { name: "Slice", numbers },
  };
}

/** The side views of a few slices are mere lines, so they begin hidden. */
function layoutsOf({ z, x }: Volume["shape"]): Layout[] {
  if (z === 1) return ["z"];
  return 8 * z >= x ? ["all", "z", "y", "x"] : ["z", "y", "x", "all"];
}

/** A job that has a sketch or a finished slice, as a volume that grows while it runs. */
export function jobVolume(job: Observable<Job>, signal: AbortSignal): Volume {
  const frame = frameOf(job.value);
  // Which slice a running job happens to have stored first says nothing of where there is something to see.
  const promised = [...frame.stack.numbers.keys()].filter(
    (slice) => !isFinished(job.value) || job.value.progress.hasSketch || isDone(job.value, slice),
  );
  return {
    ...frame,
    layers: [{ title: methodName(job.value) }],
    start: promised[nearestIndex(promised, Math.floor(frame.shape.z / 2))],
    layouts: layoutsOf(frame.shape),
    load: async (axis, index, loading) => [await loadPlane(job.value, axis, index, loading)],
    loadCoarse: async (axis, index, maxSide, loading) => [
      await loadPlane(job.value, axis, index, loading, maxSide),
    ],
    isSketchy(axis, index) {
      const { hasSketch, slices, slicesDone } = job.value.progress;
      return !!hasSketch && (axis === "z" ? !isDone(job.value, index) : slicesDone < slices);
    },
    growth: job.map(({ progress }) => progress.slicesDone, signal),
  };
}
