import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import { MAX_ARENA_BYTES } from "../kernels/arena.ts";
import { MAX_PARTS } from "../kernels/board.ts";
import { RUN_GAP, VIEW_GROUP } from "../kernels/operations.ts";
import { imageWords } from "../kernels/workspace.ts";
import { backProjectionFor } from "./fbp/fbp.ts";
import { type ConeGeometry, groupWords, isCone } from "./fbp/fdk.ts";
import { gridOf } from "./fbp/gridding.ts";
import { groupsOf, pitchFor, stretchOf } from "./fbp/profiles.ts";
import { residualViewsFor } from "./fbp/residual.ts";
import { type Geometry, gridSize, rowsOf, slicesOf, spacingAtAxis } from "./geometry.ts";
import { boxOf } from "./layout.ts";

/** The kernels address 32 bits, so no slice or block may need more than this, whatever the machine has. */
export const MAX_SLICE_BYTES = MAX_ARENA_BYTES;

/** The iterate, its trial and the last one, two dual fields, the mask, two for the operator or its groups, and the result. */
const IMAGES = 9;
/** Tables by ray, in the kernels and beside them, apart from the bands of A·Aᵀ. */
const TABLES = 15;

/** Arrays of a value for each ray that every row of a block has: the data, their weights and the projections. */
const ROW_TABLES = 7;

function loopWords(geometry: Geometry): number {
  const { angles, detectors } = geometry;
  const bands = Math.min(15, Math.ceil((2 * geometry.pixelSize) / spacingAtAxis(geometry)) + 1);
  // The densest rays go in runs of 16, and each run has its gap in the tables.
  const slots = bands === 15 ? detectors * (1 + RUN_GAP / 16) : detectors + 2 * RUN_GAP;
  const tables = TABLES + ROW_TABLES * (rowsOf(geometry) - 1);
  return (
    IMAGES * slicesOf(geometry) * imageWords(gridSize(geometry)) +
    angles.length * (tables * slots + bands * detectors)
  );
}

/** The images and a third dual field; the rows' tables, both overlaps, and the weights in both orders; a view for each part. */
function coneLoopWords(geometry: ConeGeometry): number {
  const { angles, detectors, block } = geometry;
  const frame = block.cone.rows * detectors;
  return (
    (IMAGES + 1) * boxOf(geometry).words +
    (ROW_TABLES + 4) * angles.length * frame +
    (MAX_PARTS + 5) * (frame + 16 * detectors)
  );
}

/** The image, its mask and the result; the rays and their profiles; and the spectrum halfway to the image. */
function fbpWords(geometry: Geometry): number {
  const { angles, detectors } = geometry;
  const size = gridSize(geometry);
  const grid = backProjectionFor(geometry) === "gridding" ? gridOf(geometry) : { samples: 0, cells: 0 };
  const pitch = pitchFor(Math.max(detectors, stretchOf(geometry).length, 2 * grid.samples));
  const row = angles.length * detectors + groupsOf(angles.length) * VIEW_GROUP * pitch;
  // The residual is measured by the loop's projector, on few views if the image is large.
  const views = Math.min(angles.length, residualViewsFor(geometry));
  const residual = views * TABLES * (detectors + 2 * RUN_GAP);
  return 3 * slicesOf(geometry) * imageWords(size) + rowsOf(geometry) * row + grid.cells * size + residual;
}

/** The volume, its mask and the result; the rays; a group of frames; and the residual's views and tables. */
function fdkWords(geometry: ConeGeometry): number {
  const { angles, detectors, size, block } = geometry;
  const views = Math.min(angles.length, residualViewsFor(geometry));
  const frame = block.cone.rows * detectors;
  const residual = views * frame + (MAX_PARTS + 3) * (frame + 16 * detectors);
  return (
    2 * boxOf(geometry).words +
    block.slices * size ** 2 +
    angles.length * frame +
    groupWords(geometry) +
    residual
  );
}

/** About how many bytes a slice, or a block of them, takes while it is reconstructed. */
export function memoryNeeded(geometry: Geometry, { method }: AlgorithmParams = {}): number {
  if (method !== "fbp") return 4 * (isCone(geometry) ? coneLoopWords(geometry) : loopWords(geometry));
  return 4 * (isCone(geometry) ? fdkWords(geometry) : fbpWords(geometry));
}
