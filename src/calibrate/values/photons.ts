import type { Params } from "../../contract/params.ts";
import { invalidParameter } from "../../contract/problem.ts";
import type { RawRow } from "../../preprocess/logarithm.ts";
import { transmissionOf } from "../../preprocess/logarithm.ts";
import { estimatePhotons, isStarved } from "../../preprocess/photons.ts";
import { rayWeightsOf } from "../../recon/index.ts";
import { worksOutNothing } from "../../scan/preset.ts";
import { type Sinogram, someViews } from "../../scan/sinogram.ts";
import { rangeOf } from "../../scan/summary.ts";
import { DARKEST } from "./intensity.ts";
import type { Units } from "./kind.ts";

/** A beam is dim below this many photons in an open ray. */
const DIM = 1000;

/** The transmissions that line integrals were taken from. */
function undoLogarithm(sinogram: Sinogram): Sinogram {
  const { max } = rangeOf(sinogram);
  if (max > DARKEST && Number.isFinite(max)) {
    throw invalidParameter(
      `algorithm.rayWeights "counts" takes line integrals as −log(I / I₀), but these reach ${max.toPrecision(3)}. ` +
        'Send the counts or unscaled line integrals, or set algorithm.rayWeights to "uniform".',
    );
  }
  return { ...sinogram, values: sinogram.values.map((value) => Math.exp(-value)) };
}

/** `input.photons`, where the weights or a dim beam call for it. */
export function planPhotons(
  { input = {}, algorithm = {} }: Params,
  raw: RawRow,
  units: Units,
): number | undefined {
  const isIntensity = units.kind !== "line-integrals";
  const isWeighted = rayWeightsOf(algorithm, isIntensity || input.photons !== undefined) === "counts";
  const mayBeDim = isIntensity && !worksOutNothing({ algorithm });
  if (!isWeighted && !mayBeDim) return input.photons;
  const sinogram = someViews(raw.sinogram);
  const transmission = isIntensity
    ? transmissionOf({ ...raw, sinogram }, units.openBeam ?? 1)
    : undoLogarithm(sinogram);
  if (input.photons !== undefined) return input.photons;
  const photons = estimatePhotons(transmission);
  // A starved ray is darker than any count can tell. Without weights it is better left out.
  return isWeighted || (photons < DIM && !isStarved(transmission)) ? photons : undefined;
}
