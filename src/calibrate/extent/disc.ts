import { ProblemError } from "../../contract/problem.ts";
import type { Disc } from "../../contract/scan-params.ts";
import { rayAt, spacingAtAxis } from "../../geometry/circle.ts";
import type { PlaneSetup } from "../../geometry/grid.ts";
import { leastSquares } from "../../numerics/least-squares.ts";
import { meanSquare } from "../../numerics/statistics.ts";
import { findShadow } from "../../scan/shadow.ts";
import { type Sinogram, viewAt } from "../../scan/sinogram.ts";

/** Chords of these shares of the diameter lie within 3 % of the radius from the rim, yet clear of its blur. */
const RIM_LEVELS = [0.15, 0.25];

/** The outline may depart from a circle by this share of its radius. */
const ROUNDNESS = 0.02;

/** Where a view first rises through a level, coming from one end, to a fraction of a detector. */
function crossing(values: Float32Array, level: number, step: 1 | -1): number | undefined {
  for (let d = step > 0 ? 1 : values.length - 2; d > 0 && d < values.length - 1; d += step) {
    if (!(values[d] > level && values[d + step] > level)) continue;
    const before = values[d - step];
    return before <= level ? d - (step * (values[d] - level)) / (values[d] - before) : undefined;
  }
  return undefined;
}

/**
 * The circle that the outermost rays with this line integral touch. A tangent x cos φ + y sin φ = t of the
 * circle around (a, b) has t = a cos φ + b sin φ ± r, which is linear in all three, so a few degrees suffice.
 */
function fitContour(sinogram: Sinogram, geometry: PlaneSetup, level: number): Disc {
  const tangents = Array.from(geometry.angles).flatMap((angle, view) =>
    ([1, -1] as const).flatMap((step) => {
      const detector = crossing(viewAt(sinogram, view), level, step);
      if (detector === undefined) return [];
      const { distance, fanAngle } = rayAt(geometry, detector - geometry.center);
      return [{ distance, terms: [-step, Math.cos(angle - fanAngle), Math.sin(angle - fanAngle)] }];
    }),
  );
  const fit = leastSquares(
    [0, 1, 2].map((k) => tangents.map(({ terms }) => terms[k])),
    tangents.map(({ distance }) => distance),
  );
  const [radius, x, y] = fit?.coefficients ?? [];
  const tolerance = ROUNDNESS * radius + spacingAtAxis(geometry) / 2;
  if (fit && radius > 0 && Math.sqrt(meanSquare(fit.residuals)) < tolerance) return { x, y, radius };
  throw new ProblemError(
    422,
    "no-disc",
    "The object's outline is not a circle that lies within the detector, so no disc can be fitted. " +
      "Give image.support as { x, y, radius } or send a mask, and give input.beamHardening as coefficients.",
  );
}

/** The outline of a round object. Near its rim p² ∝ R² − r², so two contours extrapolate to p = 0. */
export function fitDisc(sinogram: Sinogram, geometry: PlaneSetup): Disc {
  const { peak } = findShadow(sinogram);
  const [outer, inner] = RIM_LEVELS.map((level) => fitContour(sinogram, geometry, level * peak));
  const reach = RIM_LEVELS[0] ** 2 / (RIM_LEVELS[1] ** 2 - RIM_LEVELS[0] ** 2);
  const radius = Math.sqrt(outer.radius ** 2 + reach * (outer.radius ** 2 - inner.radius ** 2));
  return { x: +outer.x.toPrecision(6), y: +outer.y.toPrecision(6), radius: +radius.toPrecision(6) };
}

/** The length of each ray inside a disc, views × detectors. */
export function chordLengths({ x, y, radius }: Disc, geometry: PlaneSetup): Float32Array {
  const { angles, detectors, center } = geometry;
  const chords = new Float32Array(angles.length * detectors);
  for (let d = 0; d < detectors; d++) {
    const { distance, fanAngle } = rayAt(geometry, d - center);
    for (let view = 0; view < angles.length; view++) {
      const offset = distance - x * Math.cos(angles[view] - fanAngle) - y * Math.sin(angles[view] - fanAngle);
      chords[view * detectors + d] = 2 * Math.sqrt(Math.max(radius ** 2 - offset ** 2, 0));
    }
  }
  return chords;
}

/** The pixels that a disc touches. */
export function discMask({ x, y, radius }: Disc, size: number, pixelSize: number): Uint8Array {
  const place = (index: number): number => (index - (size - 1) / 2) * pixelSize;
  const reach = (radius + pixelSize / 2) ** 2;
  return new Uint8Array(size * size).map((_, i) =>
    Number((place(i % size) - x) ** 2 + (place(Math.floor(i / size)) + y) ** 2 <= reach),
  );
}
