import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import { MAX_PARTS } from "../kernels/board.ts";
import { RUN_GAP, VIEW_GROUP } from "../kernels/operations.ts";
import { imageWords } from "../kernels/workspace.ts";
import { backProjectionFor } from "./fbp/fbp.ts";
import { type ConeGeometry, groupWords, isCone } from "./fbp/fdk.ts";
import { gridOf } from "./fbp/gridding.ts";
import { groupsOf, pitchFor, stretchOf } from "./fbp/profiles.ts";
import { residualViewsFor } from "./fbp/residual.ts";
import { type Geometry, gridSize, rowsOf, spacingAtAxis } from "./geometry.ts";
import { boxOf } from "./layout.ts";

/** The iterate, its trial and the last one, two dual fields, the mask, two for the operator or its groups, and the result. */
const IMAGES = 9;
/** Tables by ray, in the kernels and beside them, apart from the bands of A·Aᵀ. */
const TABLES = 15;

/** For each further row of a stack: the data, their weights and the projections, in the kernels and beside them. */
const ROW_TABLES = 9;
/** A cone's rays as read and in its own order, with their precision, weights, overlaps and projections. */
const CONE_TABLES = 11;

/** Words that the kernels must address, and those beside them. */
type Words = [inside: number, outside: number];

/** The iterate, its trial, the last one, one for the groups and three dual fields; a mask; two for an operator. */
function imagesOfBlock({ operator = "art" }: AlgorithmParams): number {
  return operator === "art" || operator === "symmetric-art" ? 8 : 10;
}

function loopWords(geometry: Geometry, params: AlgorithmParams): number {
  const { angles, detectors } = geometry;
  const bands = Math.min(15, Math.ceil((2 * geometry.pixelSize) / spacingAtAxis(geometry)) + 1);
  // The densest rays go in runs of 16, and each run has its gap in the tables.
  const slots = bands === 15 ? detectors * (1 + RUN_GAP / 16) : detectors + 2 * RUN_GAP;
  const tables = TABLES + ROW_TABLES * (rowsOf(geometry) - 1);
  const images = geometry.block ? imagesOfBlock(params) + 1 : IMAGES;
  return images * boxOf(geometry).words + angles.length * (tables * slots + bands * detectors);
}

/** Of one view's rays, for each thread and for the projector. */
function viewWords({ detectors, block }: ConeGeometry): number {
  return (MAX_PARTS + 4) * (block.cone.rows + 16) * detectors;
}

function coneWords(geometry: ConeGeometry, params: AlgorithmParams): Words {
  const { angles, detectors, size, block } = geometry;
  return [
    imagesOfBlock(params) * boxOf(geometry).words + groupWords(geometry) + viewWords(geometry),
    block.slices * size ** 2 + CONE_TABLES * angles.length * block.cone.rows * detectors,
  ];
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
  return 3 * imageWords(size) + row + grid.cells * size + residual;
}

/** The volume, its mask and the result; the rays; a group of frames; and the residual's views and tables. */
function fdkWords(geometry: ConeGeometry): Words {
  const { angles, detectors, size, block } = geometry;
  const views = angles.length + Math.min(angles.length, residualViewsFor(geometry));
  return [
    2 * boxOf(geometry).words + groupWords(geometry) + viewWords(geometry),
    block.slices * size ** 2 + views * block.cone.rows * detectors,
  ];
}

function wordsOf(geometry: Geometry, params: AlgorithmParams): Words {
  if (isCone(geometry)) return params.method === "fbp" ? fdkWords(geometry) : coneWords(geometry, params);
  return [params.method === "fbp" ? fbpWords(geometry) : loopWords(geometry, params), 0];
}

/** About how many bytes a slice, or a block of them, takes while it is reconstructed. */
export function memoryNeeded(geometry: Geometry, params: AlgorithmParams = {}): number {
  const [inside, outside] = wordsOf(geometry, params);
  return 4 * (inside + outside);
}

/** The part of that which counts against `kernelReach`. */
export function kernelMemoryNeeded(geometry: Geometry, params: AlgorithmParams = {}): number {
  return 4 * wordsOf(geometry, params)[0];
}
