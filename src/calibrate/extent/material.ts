import { ProblemError } from "../../contract/problem.ts";
import { leastSquares } from "../../numerics/least-squares.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { extremes, quantiles } from "../../numerics/statistics.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/** The chords are taken in such steps, until all are in. */
const REACH = { step: 0.025, most: 1.2 };
/** This share of normal noise lies more than a standard deviation below its mean. */
const LOWER_SIGMA = 0.16;

/** The polynomial that makes a material's line integrals proportional to its thickness, and its attenuation then. */
export interface Material {
  coefficients: number[];
  attenuation: number;
}

const FITTED_RAYS = 20_000;

/** The chords, as shares of the longest, that the fit starts from: clear of the rim's blur, and likely of holes. */
const RIM_CHORDS = { from: 0.2, to: 0.5 };

/**
 * Fits thickness = a p + b p² to a uniform object with unknown holes, given each ray's chord through its
 * outline. It starts from the rays near the rim and takes in longer ones while they follow the curve.
 * A hole can only shorten the path, so the scatter is measured on the other side, where there is only noise.
 */
export function fitMaterial({ values }: Sinogram, chords: Float32Array): Material {
  const longest = extremes(chords).max;
  const all = spreadIndices(values.length, FITTED_RAYS)
    .map((i) => ({ p: values[i], chord: chords[i] }))
    .filter(({ p, chord }) => p > 0 && chord > RIM_CHORDS.from * longest);
  let solid = all.filter(({ chord }) => chord < RIM_CHORDS.to * longest);
  let [a, b] = [0, 0];
  for (let reach = RIM_CHORDS.to; reach < REACH.most; reach += REACH.step) {
    const fit = leastSquares(
      [solid.map(({ p }) => p), solid.map(({ p }) => p * p)],
      solid.map(({ chord }) => chord),
    );
    if (!fit) break;
    [a, b] = fit.coefficients;
    const scatter = -quantiles(fit.residuals)(LOWER_SIGMA);
    solid = all.filter(({ p, chord }) => chord < reach * longest && chord - a * p - b * p * p <= 2 * scatter);
  }
  if (!(a > 0)) {
    throw new ProblemError(
      422,
      "no-disc",
      "The line integrals don't grow with the thickness of a uniform disc. Give input.beamHardening as coefficients.",
    );
  }
  return { coefficients: [0, 1, +(b / a).toPrecision(5)], attenuation: +(1 / a).toPrecision(5) };
}
