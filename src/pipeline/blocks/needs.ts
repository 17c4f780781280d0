// What a block takes of memory, disk and time.
import type { ScanLimits } from "../../contract/limits.ts";
import type { RayShape } from "../../geometry/frames.ts";
import { voxelsIn } from "../../geometry/grid.ts";
import { lengthOf } from "../../numerics/spans.ts";
import { sum } from "../../numerics/statistics.ts";
import { projectorFor } from "../../projectors/index.ts";
import { kernelNameOf } from "../../projectors/setup.ts";
import { expectedIterations, memoryNeeded } from "../../recon/index.ts";
import type { Scan } from "../../scan/scan.ts";
import type { Block, Cutter } from "./cut.ts";
import { BATCH_VALUES, mostHeld } from "./frame-stores.ts";

export interface Needs {
  bytes: number;
  /** What the kernels must address of those. */
  kernelBytes: number;
  /** The rays that lie on disk. Checkpoints are left out where there is no room, so they need none. */
  spilledBytes: number;
  seconds: number;
}

/**
 * Nanoseconds on one core with AVX2, as `npm run bench -- size` measures them: to read and correct a ray, for the passes over a ray in
 * one sweep, for a voxel in one view of a sweep and of FBP, and for a voxel in one iteration's proximal steps.
 */
const NANOSECONDS = {
  reading: 45,
  ray: 9,
  sweep: { cone: 0.3, planar: 0.2 },
  fbp: { cone: 0.14, planar: 0.03 },
  voxel: 60,
};
/** Each column of a cone costs as much again as so many slices. */
const COLUMN_SLICES = 24;
const WASM_SLOWNESS = 2.5;

const raysIn = ({ views, rows, detectors }: RayShape): number => views * rows * detectors;

/** A block's mask and reference. */
function imageBytes({ files, size }: Scan, { slices, kept }: Block): number {
  const count = lengthOf(slices);
  return size ** 2 * ((files.mask ? 2 * count : 0) + (files.reference ? 4 * (lengthOf(kept) + count) : 0));
}

function secondsOf(
  { params }: Scan,
  block: Block,
  isCone: boolean,
  viewsPerVoxel = block.rays.views,
): number {
  const [rays, kind] = [raysIn(block.rays), isCone ? "cone" : "planar"] as const;
  const iterations = expectedIterations(params.algorithm, block.grid.shape[2], !!block.coarsening);
  const pieces = block.pieces.map(({ side }) => {
    const [slices, rows, columns] = [lengthOf(block.slices), side, side];
    const steps =
      Math.min(viewsPerVoxel, block.rays.views) * rows * columns * (slices + (isCone ? COLUMN_SLICES : 0));
    if (params.algorithm?.method === "fbp") return steps * NANOSECONDS.fbp[kind] + rays * NANOSECONDS.ray;
    return (
      iterations *
      (steps * NANOSECONDS.sweep[kind] + rays * NANOSECONDS.ray + slices * rows * columns * NANOSECONDS.voxel)
    );
  });
  return 1e-9 * (rays * NANOSECONDS.reading + sum(pieces) * (kernelNameOf() === "wasm" ? WASM_SLOWNESS : 1));
}

export function needsOf(scan: Scan, block: Block, { tie }: Cutter, limits: ScanLimits): Needs {
  const { algorithm, image } = scan.params;
  const isMasked = !!(scan.files.mask ?? image?.support);
  const coarse = block.coarsening?.();
  const widest = block.pieces.reduce((a, b) => (b.side > a.side ? b : a)).projector();
  const solves = [memoryNeeded(widest, algorithm, isMasked)];
  if (coarse) solves.push(memoryNeeded(projectorFor(coarse.geometry, coarse.grid), {}, isMasked));
  const [bytes, kernelBytes] = (["bytes", "kernelBytes"] as const).map((key) =>
    Math.max(...solves.map((own) => own[key])),
  );
  const isFbp = algorithm?.method === "fbp";
  // The rays and their weights, their coarse copies, and the rays less the surroundings.
  const [fine, small] = [
    raysIn(block.rays),
    coarse ? raysIn({ ...coarse.geometry, views: coarse.views.length }) : 0,
  ];
  const stores =
    tie !== "rays" ? [] : isFbp ? [fine] : coarse ? [fine, fine, fine, small, small] : [fine, fine];
  const seconds = secondsOf(scan, block, tie === "rays", widest.viewsPerVoxel);
  const held = sum(stores.filter((values) => values <= mostHeld(limits)));
  const batches = Math.min(stores.length, 2) * Math.min(BATCH_VALUES + fine / block.rays.rows, fine);
  const volumes =
    (coarse ? 2 * voxelsIn(coarse.grid) : 0) + (block.pieces.length > 1 ? voxelsIn(block.wanted) : 0);
  return {
    bytes: bytes + 4 * (held + batches + volumes) + imageBytes(scan, block),
    kernelBytes,
    spilledBytes: 4 * (sum(stores) - held),
    seconds,
  };
}
