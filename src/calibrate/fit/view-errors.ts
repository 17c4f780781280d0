// What the residual says of each view. An error of its angle, its shift, its size, its gain or its offset would each leave a pattern
// of its own: the projection's derivative by the angle or along the detector, the projection itself, or a constant.
import { project } from "../../projectors/index.ts";
import { movingPart, remembered, type Sinogram } from "../../scan/sinogram.ts";
import type { Course } from "./model.ts";
import { axisOf, directionOf, onProjector, type Trial } from "./trial.ts";

/** A view whose pattern has this share of the usual energy gets half of its step. It tells little, as of a round object's angle. */
const DAMPING = 0.05;

/** The projections' derivative by their angles, which is the projection of the image's: y ∂/∂x − x ∂/∂y. */
function byAngle({ copy, model, image }: Trial): Float32Array {
  const [size, turned] = [Math.sqrt(image.length), new Float32Array(image.length)];
  const [middle, half] = [(size - 1) / 2, directionOf(model) / 2];
  for (let row = 1; row < size - 1; row++) {
    for (let column = 1, i = row * size + 1; column < size - 1; column++, i++)
      turned[i] =
        half *
        ((row - middle) * (image[i + 1] - image[i - 1]) -
          (column - middle) * (image[i + size] - image[i - size]));
  }
  return onProjector(copy, model, (projector) => project(projector, turned));
}

function byShift({ copy, projection }: Trial): Float32Array {
  const { detectors } = copy.sinogram;
  const slopes = new Float32Array(projection.length);
  for (let start = 0; start < slopes.length; start += detectors)
    for (let i = start + 1; i < start + detectors - 1; i++)
      slopes[i] = (projection[i - 1] - projection[i + 1]) / (2 * copy.pitch);
  return slopes;
}

/** A wider object casts a wider shadow, and a deeper one. */
function bySwelling(trial: Trial): Float32Array {
  const { copy, model, projection } = trial;
  const [axis, { detectors }] = [axisOf(copy, model), copy.sinogram];
  return byShift(trial).map(
    (slope, ray) => projection[ray] + slope * copy.pitch * ((ray % detectors) - axis),
  );
}

const patterns: Record<Course, (trial: Trial) => Float32Array> = {
  wobbles: byAngle,
  shifts: byShift,
  swellings: bySwelling,
  gains: ({ projection }) => projection,
  offsets: ({ projection }) => projection.map(() => 1),
};

/** The residual less its mean over the views, which is stripes. */
export const movingResidual = remembered(
  ({ copy, residual }: Trial): Sinogram => movingPart({ ...copy.sinogram, values: residual }),
);

/** The least-squares error of a quantity in each of the copy's views. It is a step of Gauss and Newton, too. */
export function errorsOf(trial: Trial, course: Course): Float64Array {
  const [{ views, detectors, values }, pattern] = [movingResidual(trial), patterns[course](trial)];
  const [pulls, energies] = [new Float64Array(views), new Float64Array(views)];
  let total = 0;
  for (let view = 0, ray = 0; view < views; view++) {
    for (let d = 0; d < detectors; d++, ray++) {
      pulls[view] += pattern[ray] * values[ray];
      energies[view] += pattern[ray] * pattern[ray];
    }
    total += energies[view];
  }
  return pulls.map((pull, view) => pull / (energies[view] + (DAMPING * total) / views) || 0);
}

/** Values for the copy's views as values for the row's. Those that are in no group get 0. */
export function forRow({ copy, model }: Trial, values: Float64Array): Float64Array {
  const all = new Float64Array(model.angles.length);
  for (const [view, group] of copy.groups.entries()) for (const member of group) all[member] = values[view];
  return all;
}
