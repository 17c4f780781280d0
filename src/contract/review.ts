// What a job's finished slices say of it. The service and the commands both judge by the stored figures alone.

import type { GreyWindow } from "./arrays.ts";
import { gridOf } from "./grid.ts";
import type { ImageFit, Metrics } from "./metrics.ts";
import type { Plan } from "./plan.ts";
import type { Warning } from "./problem.ts";
import { warning } from "./warnings/index.ts";
import { percent } from "./warnings/kind.ts";

/** An image fits poorly if it leaves this many times what noise and pixels account for, */
const TOLERANCE = 2.5;
/** and this share of the data in the scan's fullest slice. Scatter, flicker and beam hardening stay below that. */
const LEAST_SHARE = 0.1;

const isEmpty = ({ signal, unexplained }: ImageFit): boolean =>
  signal === 0 || Math.abs(unexplained - 1) < 1e-3;

/** The settings that can keep an image from its data, the likeliest first. */
function causesIn({ resolved: { image, algorithm }, warnings, isMasked }: Plan, isBlank: boolean): string[] {
  const { min, max } = algorithm.bounds ?? {};
  const isCut = warnings.some(({ code }) => ["object-truncated", "object-outside-image"].includes(code));
  const causes = [
    isBlank && "the selected rows or the mask miss the object: check input.slices and the mask",
    isBlank && "the values are not what they were taken for: set input.kind",
    typeof max === "number" && "the upper bound is too low: raise algorithm.bounds.max",
    Number(min) > 0 && "the lower bound is too high: lower algorithm.bounds.min",
    !isBlank && isMasked && "the mask or image.support cuts the object: widen it",
    isCut && !image.margin && "part of the object lies outside the image: raise image.margin",
    !isBlank &&
      "the method stopped early or smoothed too much: raise algorithm.maxIterations, or lower algorithm.smoothing",
    min === 0 && "the object has negative values: set algorithm.bounds.min to null",
    image.depthMargin === 0 && "the object is deeper than the image: raise image.depth or image.depthMargin",
    !isBlank && "the geometry holds only for some rows: check geometry.type and geometry.tilt",
  ];
  return causes.filter((cause) => typeof cause === "string");
}

/** The warnings that the slices add to their plan's. `fits` lacks those that an earlier release solved. */
export function reviewWarnings(plan: Plan, fits: (ImageFit | undefined)[]): Warning[] {
  const known = fits.filter((fit) => fit !== undefined);
  const isSaid = plan.warnings.some(({ code }) => code === "poor-fit");
  if (isSaid || known.length === 0) return [];
  if (known.length === fits.length && known.every(isEmpty))
    return [warning("poor-fit", { finding: "The image is empty.", causes: causesIn(plan, true) })];
  // FBP doesn't try to fit the data, and misses them by far where views are few or truncated.
  if (plan.resolved.algorithm.method === "fbp") return [];
  // A faint slice that is tried alone is judged as it would be within its volume.
  const fullest = known.reduce((most, { signal }) => Math.max(most, signal), plan.signal ?? 0);
  const poor = known.filter(
    ({ signal, unexplained, expected }) =>
      unexplained * signal > Math.hypot(TOLERANCE * expected * signal, LEAST_SHARE * fullest),
  );
  if (poor.length === 0) return [];
  const worst = poor.reduce((a, b) => (b.unexplained * b.signal > a.unexplained * a.signal ? b : a));
  const subject =
    fits.length > 1
      ? `The fit is poor in ${poor.length} of ${fits.length} slices. Slice ${gridOf(plan).sliceNumbers[fits.indexOf(worst)]}`
      : "The image";
  const finding = `${subject} leaves ${percent(worst.unexplained)} of the data unexplained, where noise and pixels account for ${percent(worst.expected)}.`;
  return [warning("poor-fit", { finding, causes: causesIn(plan, false) })];
}

/** The extremes of a noisy volume differ by about this share of their span from scan to scan. */
const RANGE_SLACK = 0.02;

/** Tells if a range that a series shares clips a volume that has its `own`. */
export function clippingWarnings(own?: GreyWindow, shared?: GreyWindow): Warning[] {
  if (!own || !shared) return [];
  const excess = Math.max(shared.min - own.min, own.max - shared.max);
  return excess > RANGE_SLACK * (shared.max - shared.min)
    ? [warning("grey-scale-exceeded", { own, shared })]
    : [];
}

/** All warnings of a finished job. */
export function warningsOf(plan: Plan, { slices }: Metrics): Warning[] {
  const fits = slices.map(({ fit }) => fit);
  return [...plan.warnings, ...reviewWarnings(plan, fits)];
}
