// A trial reconstruction of the small copy under one model. An image absorbs much of any fault, but never all.

import { type Beam, rayAt, sourceDistance, wholeCircle } from "../../geometry/circle.ts";
import { circular } from "../../geometry/geometry.ts";
import { gridOnRows } from "../../geometry/grid.ts";
import { clamp } from "../../numerics/series.ts";
import { rms } from "../../numerics/statistics.ts";
import { viewPages } from "../../projectors/images.ts";
import { type Projector, withProjector } from "../../projectors/index.ts";
import { Equations } from "../../recon/equations.ts";
import { orderViews } from "../../recon/operators/view-order.ts";
import { movingPart } from "../../scan/sinogram.ts";
import type { SmallCopy } from "./copy.ts";
import type { Model } from "./model.ts";

export interface Trial {
  copy: SmallCopy;
  model: Model;
  /** A square, in the copy's unit for each of its pixels. */
  image: Float32Array;
  projection: Float32Array;
  /** The copy less what the model makes of the image, with 0 for a ray that is left out. */
  residual: Float32Array;
  /** The root mean square of that residual with a level forgiven for each detector, and with none. */
  misfit: number;
  whole: number;
}

/** ART's λ for each pass. Long steps find the image, and the short ones average the rays' disagreement as least squares do. */
const RELAXATIONS = [1, 1, 1, 0.7, 0.4, 0.15];
/** The views of one pass, which may go round the copy several times or not once. The bounds follow each quarter of it. */
const PASS = { views: 96, quarters: 4 };
/** A wide image is this many times as wide as the detector sees, and its source stays this many of its radii away. */
const WIDE = { field: 1.4, clearance: 1.5 };
/** Pixels beyond the copy's last ray. They hold what the blur has cut off the detector. */
const RIM = 3;
/** What lies beyond a truncated view settles slowly, so its last rays count for less and less. */
const TAPER = 5;
/** A view counts by its gain squared. Below this gain it is as good as empty. */
export const LEAST_GAIN = 0.05;
/** A narrower fan moves no ray of the copy by a hundredth of a pixel. */
const LEAST_FAN = 1e-4;

/** The beam on a detector at the axis, with its width cut into so many units. */
export function beamOf(fanWidth: number, width: number): Beam {
  const distance = width / Math.abs(fanWidth);
  const fan =
    Math.abs(fanWidth) < LEAST_FAN ? undefined : { sourceToOrigin: distance, sourceToDetector: distance };
  return { detectorSpacing: 1, fan };
}

/** The mean of a course in each of the copy's views. */
export function inGroups({ groups }: SmallCopy, course: Float64Array): Float64Array {
  const means = new Float64Array(groups.length);
  for (let view = 0; view < groups.length; view++)
    for (const member of groups[view]) means[view] += course[member] / groups[view].length;
  return means;
}

/** −1 if the stage turns against the model's angles. */
export const directionOf = ({ fanWidth }: Model): number => (fanWidth[0] <= -LEAST_FAN ? -1 : 1);

/** The centre, in the copy's detectors. */
export const axisOf = ({ first, pitch }: SmallCopy, { center }: Model): number => (center[0] - first) / pitch;

export function onProjector<T>(copy: SmallCopy, model: Model, work: (projector: Projector) => T): T {
  const { detectors } = copy.sinogram;
  const beam = beamOf(model.fanWidth[0], copy.detectors / copy.pitch);
  const center = axisOf(copy, model);
  const seen = rayAt(beam, Math.max(center, detectors - 1 - center) + RIM).distance;
  const radius = model.isWide
    ? Math.max(seen, Math.min(WIDE.field * seen, sourceDistance(beam) / WIDE.clearance))
    : seen;
  const wobbles = inGroups(copy, model.wobbles);
  const angles = inGroups(copy, model.angles).map(
    (angle, view) => directionOf(model) * (angle + wobbles[view]),
  );
  const circle = wholeCircle({ ...beam, angles, detectors, center });
  const grid = gridOnRows(circle, { size: 2 * Math.ceil(radius), pixelSize: 1 }, { start: 0, stop: 1 });
  return withProjector(circular(circle), grid, work);
}

/** Catmull and Rom's cubic through a view, which keeps its end values beyond its ends. */
function readAt(values: Float32Array, place: number): number {
  const left = Math.floor(place);
  const t = place - left;
  const at = (d: number): number => values[clamp(d, 0, values.length - 1)];
  const [a, b, c, d] = [at(left - 1), at(left), at(left + 1), at(left + 2)];
  return b + (t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))) / 2;
}

/** The line integrals under a model, and by how much the copy changes with each. */
function corrected(copy: SmallCopy, model: Model): Record<"sinogram" | "slopes", Float32Array> {
  const { views, detectors, values } = copy.sinogram;
  const [shifts, swellings, gains, offsets] = [model.shifts, model.swellings, model.gains, model.offsets].map(
    (course) => inGroups(copy, course),
  );
  const [sinogram, slopes] = [new Float32Array(values.length), new Float32Array(values.length)];
  const [bend, axis, line] = [model.bend[0], axisOf(copy, model), new Float32Array(detectors)];
  for (let view = 0, ray = 0; view < views; view++) {
    const [shift, swelling] = [shifts[view] / copy.pitch, swellings[view]];
    const gain = Math.max(gains[view] * (1 + swelling), LEAST_GAIN);
    for (let d = 0; d < detectors; d++) line[d] = (values[ray + d] - offsets[view] - model.stripes[d]) / gain;
    for (let d = 0; d < detectors; d++, ray++) {
      const move = shift + swelling * (d - axis);
      const p = move === 0 ? line[d] : readAt(line, d + move);
      const hard = bend * Math.max(p, 0);
      sinogram[ray] = p * (1 + hard);
      const taper = copy.isTruncated ? Math.min((Math.min(d, detectors - 1 - d) + 1) / TAPER, 1) : 1;
      slopes[ray] = (taper * gain) / Math.max(1 + 2 * hard, LEAST_GAIN);
    }
  }
  return { sinogram, slopes };
}

/** It depends on the model smoothly, since the views are visited in the same order whatever their angles. */
export function tryOut(copy: SmallCopy, model: Model): Trial {
  const { sinogram, slopes } = corrected(copy, model);
  const { views, detectors } = copy.sinogram;
  const statisticalWeights = model.gains.some((gain) => gain < 1)
    ? slopes.map((slope) => Math.min(slope * slope, 1))
    : undefined;
  return onProjector(copy, model, (projector) => {
    const equations = new Equations(
      projector,
      { sinogram, statisticalWeights },
      { min: model.isSigned ? null : 0, max: null },
    );
    const round = model.order ?? orderViews(equations, "golden");
    const order = Array.from(
      { length: RELAXATIONS.length * PASS.views },
      (_, step) => round[step % round.length],
    );
    const [sweep, x] = [projector.sweep(equations, order, true), projector.workspace.image()];
    for (let start = 0, length = PASS.views / PASS.quarters; start < order.length; start += length) {
      const relaxation = RELAXATIONS[Math.floor(start / PASS.views)];
      sweep(x, { start, stop: start + length }, relaxation, 1);
      equations.constrain(x);
    }
    const [projection, values] = [new Float32Array(sinogram.length), new Float32Array(sinogram.length)];
    projector.forward(x, projection, viewPages(projector)[0]);
    for (let ray = 0; ray < values.length; ray++) {
      projection[ray] *= equations.dataUnit;
      values[ray] = (sinogram[ray] - projection[ray]) * slopes[ray];
    }
    const moving = movingPart({ views, detectors, values }).values;
    const [misfit, whole] = [rms(moving), rms(values)];
    for (let ray = 0; ray < values.length; ray++) values[ray] ||= 0;
    return {
      copy,
      model: { ...model, order: round },
      image: equations.pixelsOf(x),
      projection,
      residual: values,
      misfit,
      whole,
    };
  });
}

export function bestOf(trials: Trial[]): Trial {
  return trials.reduce((best, trial) => (trial.misfit < best.misfit ? trial : best));
}

/** ‖a − b‖ / ‖b‖ of two trials' images, within the circle that the detector sees. A mirror image counts as the same. */
export function imageChange(a: Trial, b: Trial): number {
  const [sizeA, sizeB] = [a, b].map(({ image }) => Math.sqrt(image.length));
  const radius = Math.min(sizeA, sizeB, a.copy.sinogram.detectors) / 2;
  const flip = directionOf(a.model) * directionOf(b.model);
  let [difference, norm] = [0, 0];
  for (let y = 1 / 2 - Math.floor(radius); y < radius; y++) {
    for (let x = 1 / 2 - Math.floor(radius); x < radius; x++) {
      if (x * x + y * y > radius * radius) continue;
      const own = b.image[(y + (sizeB - 1) / 2) * sizeB + x + (sizeB - 1) / 2];
      difference += (a.image[(flip * y + (sizeA - 1) / 2) * sizeA + x + (sizeA - 1) / 2] - own) ** 2;
      norm += own * own;
    }
  }
  return Math.sqrt(difference / norm) || 0;
}
