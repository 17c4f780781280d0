// A first picture of a long job's whole volume, from its rays in bins so large that it takes a moment.
import type { Params } from "../contract/params.ts";
import type { Plan } from "../contract/plan.ts";
import type { Triple, Volume } from "../geometry/grid.ts";
import { describeScan, gridOfScan, type Scan, withParams } from "../scan/scan.ts";
import { indexAt } from "../scan/selection.ts";
import { costOf } from "./blocks/cost.ts";
import type { PipelineOptions } from "./options.ts";
import { scheduleOf } from "./plan/algorithm.ts";
import { runOnce, type Sink } from "./run.ts";

/** A sketch has at most so many voxels across and along the axis, and bins of at least so many pixels a side. */
const MOST = { width: 128, slices: 256 };
const LEAST_FACTOR = 4;

/** The rows of the file that a plan's slices span, in bins of so many times their own. */
function binnedParams(
  { resolved: { input, geometry, image, algorithm } }: Plan,
  { binning, slices, depth }: Scan,
  factor: number,
): Params {
  const cells = depth && Math.ceil(depth / factor);
  const numberOf = (slice: number): number =>
    depth && cells ? Math.floor((slice + (1 - depth) / 2) / factor + cells / 2) : slice * binning.height;
  const ends = [0, slices.count - 1].map((position) => numberOf(indexAt(slices, position)));
  const [start, stop] = [Math.min(...ends), Math.max(...ends) + (depth ? 1 : binning.height)];
  return {
    geometry,
    input: {
      ...input,
      bin: factor * binning.width,
      slices: { start, stop },
      photons: input.photons && input.photons * factor ** 2,
    },
    image: {
      size: Math.ceil(image.size / factor),
      pixelSize: factor * image.pixelSize,
      margin: Math.ceil(image.margin / factor),
      ...(cells && { depth: cells, depthMargin: Math.ceil((image.depthMargin ?? 0) / factor) }),
      support: image.support,
    },
    algorithm: {
      coupling: 1,
      rayWeights: "uniform",
      ...(algorithm.method !== "fbp" && { bounds: algorithm.bounds }),
    },
  };
}

/** The grid of a scan's first selected slice, and the height from there to the next. */
function placeOf(scan: Scan): Omit<Volume["grid"], "shape"> {
  const start = indexAt(scan.slices, 0);
  const { origin, voxel } = gridOfScan(scan, { start, stop: start + 1 });
  const [top, left] = [scan.region.rows.start, scan.region.columns.start];
  return {
    origin: [origin[0], origin[1] + top * voxel[1], origin[2] + left * voxel[2]],
    voxel: [scan.slices.step * voxel[0], voxel[1], voxel[2]],
  };
}

/** The sketch's grid counts the voxels of the result. */
export async function sketchOf(
  { files: { mask, reference, ...files } }: Pick<Scan, "files">,
  plan: Plan,
  options: PipelineOptions,
  onProgress?: Sink["onProgress"],
): Promise<Volume> {
  const fine = describeScan(files, plan.resolved);
  const spanned = plan.slices * Math.abs(fine.slices.step);
  const factor = Math.ceil(
    Math.max(LEAST_FACTOR, (plan.size + 2 * (fine.margin ?? 0)) / MOST.width, spanned / MOST.slices),
  );
  const binned = describeScan(files, binnedParams(plan, fine, factor));
  const scan = withParams(binned, {
    algorithm: await scheduleOf(
      binned,
      binned.depth ? binned.shape.rows >> 1 : indexAt(binned.slices, binned.slices.count >> 1),
    ),
  });
  const { slices, size, blocks } = costOf(scan, options.limits);
  const values = new Float32Array(slices * size * size);
  await runOnce(scan, { ...plan, slices, blocks, resolved: scan.params as Plan["resolved"] }, options, {
    slices: { start: 0, stop: slices },
    write: ({ slice, image }) => values.set(image, slice * image.length),
    onProgress,
  });
  const [own, result] = [scan, fine].map(placeOf);
  const voxel = own.voxel.map((length, axis) => length / result.voxel[axis]) as Triple;
  const origin = own.origin.map(
    (start, axis) => (start - result.origin[axis]) / result.voxel[axis],
  ) as Triple;
  return { grid: { shape: [slices, size, size], voxel, origin }, values };
}
