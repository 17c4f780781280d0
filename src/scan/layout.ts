import type { Layout } from "../contract/arrays.ts";
import { ProblemError } from "../contract/problem.ts";
import { noiseLevel } from "../numerics/noise.ts";
import { meanSquare, median, spreadOf, variance } from "../numerics/statistics.ts";
import { detectorAt, detectorMeans, movingPart, type Sinogram, viewAt, viewMeans } from "./sinogram.ts";
import { withoutGaps } from "./summary.ts";

export interface ScanShape {
  views: number;
  rows: number;
  detectors: number;
}

export function scanShape(shape: number[], layout: Layout): ScanShape {
  const [first, middle, last] = shape.length === 2 ? [shape[0], 1, shape[1]] : shape;
  if (layout === "detectors-first") return { views: last, rows: middle, detectors: first };
  if (layout === "slices-first" && shape.length === 3) return { views: middle, rows: first, detectors: last };
  return { views: first, rows: middle, detectors: last };
}

/** The layouts that the array's shape and the number of angles allow, the likeliest first. */
export function possibleLayouts(shape: number[], stated: Layout | undefined, angles?: number): Layout[] {
  const all: Layout[] = ["views-first", "detectors-first"];
  if (shape.length === 3) all.splice(shape[0] === 1 ? 0 : 1, 0, "slices-first");
  const fitting = all.filter((layout) => angles === undefined || scanShape(shape, layout).views === angles);
  const possible = fitting.filter((layout) => stated === undefined || layout === stated);
  if (stated === "slices-first" && shape.length === 2) return possibleLayouts(shape, "views-first", angles);
  if (possible.length > 0) return possible;
  const remedy = fitting[0]
    ? `They would fit input.layout "${fitting[0]}".`
    : "Give one angle for each of the file's views, also for those that input.views leaves out.";
  throw new ProblemError(
    422,
    "angle-count-mismatch",
    `There are ${angles} angles, but the sinogram of shape (${shape.join(", ")}) has ` +
      `${scanShape(shape, stated ?? "views-first").views} views. ${remedy}`,
  );
}

/**
 * How many times better the columns of a matrix keep two rules of views than its rows do; 0 unless clearly
 * so in both. Every view sees the same object, so sums along the detector agree; and the outermost detectors
 * see the same air in every view.
 */
function leadOfColumns(matrix: Sinogram): number {
  if (Math.min(matrix.views, matrix.detectors) < 4) return 0;
  const rim = (line: (matrix: Sinogram, index: number) => ArrayLike<number>, count: number): number =>
    spreadOf(line(matrix, 0), 0.01) + spreadOf(line(matrix, count - 1), 0.01);
  const byRim = rim(detectorAt, matrix.detectors) / rim(viewAt, matrix.views);
  if (!(byRim > 1.5)) return 0;
  // In float32, sums that agree but for rounding have no spread.
  const [rows, columns] = [viewMeans(matrix), detectorMeans(matrix)].map((means) => new Float32Array(means));
  const bySums = spreadOf(rows) / spreadOf(columns);
  return bySums > 3 && isHump(rows) ? bySums * byRim : 0;
}

/** Views of an object's interior keep neither rule, and give the columns up to this lead by chance. */
const CHANCE_LEAD = 30;

/** Whether the rows of a matrix are detectors, not views. */
export function looksTransposed(matrix: Sinogram): boolean {
  return leadOfColumns(matrix) > CHANCE_LEAD;
}

/** An object's shadow rises and falls across the detector, whereas a drifting beam goes one way. */
function isHump(profile: Float32Array): boolean {
  const level = median(profile);
  const [first, last] = [profile[0] - level, profile[profile.length - 1] - level];
  return first * last > 0 || Math.abs(first - last) < spreadOf(profile) / 2;
}

/** How much the rows change in shape while their sums stay, as the views of a turning object do. */
function turningMotion(matrix: Sinogram): number {
  const filled = withoutGaps(matrix);
  return meanSquare(movingPart(filled).values) - 10 * variance(viewMeans(filled));
}

/** Whether a stack's cut along its first axis is a sinogram, and the cut along its second axis is none. */
export function looksSlicesFirst(alongFirst: Sinogram, alongSecond: Sinogram): boolean {
  const noise = noiseLevel(alongFirst.values);
  return turningMotion(alongFirst) > 5 * Math.max(turningMotion(alongSecond), noise ** 2);
}
