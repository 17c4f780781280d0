// A box of a job's voxels, as the parameters of a rerun that solves just that.
import type { Job, ParamsPatch } from "../../../src/client/index.ts";
import type { Axis } from "../viewer/volume.ts";
import { gridOf } from "./volume.ts";

/** Along each axis, the first and the last voxel, counted in the job's own result. */
export type Box = Record<Axis, [first: number, last: number]>;

type Slices = NonNullable<ParamsPatch["input"]>["slices"];

export const binOf = ({ resolved }: Job): number => resolved?.input?.bin ?? 1;

/** How many of the numbers that `input.slices` counts make one slice. With a depth, they count slices and not rows. */
function rowsPerSlice(job: Job): number {
  return job.resolved?.image?.depth ? 1 : Math.min(binOf(job), gridOf(job).scanRows ?? binOf(job));
}

/** The part of the job's own selection that gives these slices, in the same order and steps. */
function slicesIn(job: Job, [first, last]: Box["z"]): Slices {
  const { sliceNumbers } = gridOf(job);
  const { start = 0, stop = -1, step = 1 } = job.resolved?.input?.slices ?? { stop: sliceNumbers.length };
  const wanted = new Set(sliceNumbers.slice(first, last + 1));
  const rows = Array.from({ length: Math.ceil((stop - start) / step) }, (_, i) => start + i * step).filter(
    (row) => wanted.has(row - (row % rowsPerSlice(job))),
  );
  const end = rows[rows.length - 1] + Math.sign(step);
  // A stop of -1 would count from the end.
  return { start: rows[0], stop: end < 0 ? null : end, step };
}

/** `image.region` counts in the whole image, of which the job may have only a region itself. */
function regionIn({ resolved }: Job, box: Box, scale: number): NonNullable<ParamsPatch["image"]>["region"] {
  const span = ([first, last]: Box["y"], offset = 0): { start: number; stop: number } => ({
    start: (offset + first) * scale,
    stop: (offset + last + 1) * scale,
  });
  const own = resolved?.image?.region;
  return { rows: span(box.y, own?.rows?.start), columns: span(box.x, own?.columns?.start) };
}

/** The changes to the job's `resolved` that give exactly these voxels. */
export function boxParams(job: Job, box: Box): ParamsPatch {
  return { input: { slices: slicesIn(job, box.z) }, image: { region: regionIn(job, box, 1) } };
}

/** The same part of a binned job's object, from the unbinned scan. The grid is stated, so that it divides the job's own. */
export function unbinnedBoxParams(job: Job, box: Box): ParamsPatch {
  const bin = binOf(job);
  const { size = 1, pixelSize = 1, depth } = job.resolved?.image ?? {};
  const numbers = box.z.map((index) => gridOf(job).sliceNumbers[index]);
  const scale = depth ? bin : 1;
  const [start, stop] = [Math.min(...numbers), Math.max(...numbers) + rowsPerSlice(job)];
  return {
    input: { bin: 1, slices: { start: start * scale, stop: stop * scale, step: 1 } },
    image: {
      size: size * bin,
      pixelSize: pixelSize / bin,
      depth: depth && depth * bin,
      region: regionIn(job, box, bin),
    },
  };
}
