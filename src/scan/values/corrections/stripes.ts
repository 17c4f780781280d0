import type { InputParams } from "../../../contract/scan-params.ts";
import { type Sinogram, subtractLevels, viewAt } from "../../sinogram.ts";
import { withoutGaps } from "../../summary.ts";
import { boxedDetectors, measureJumps } from "../stripes/jumps.ts";
import { withoutRoundParts } from "../stripes/round-parts.ts";
import { evenTurnOf, type RowGeometry, seamOf } from "../stripes/seam.ts";
import { steadyOffsets } from "../stripes/steady.ts";
import { findVaryingStripes, type Patch } from "../stripes/varying.ts";
import { faintestStripe } from "../stripes/visible.ts";
import { findWideStripes, wideOffsets } from "../stripes/wide.ts";
import type { Correction } from "./correction.ts";

const SAMPLED_VIEWS = 240;

function leaveOut(sinogram: Sinogram, patches: Patch[]): Sinogram {
  for (const { views, detectors } of patches) {
    for (let view = views.start; view < Math.min(views.stop, sinogram.views); view++)
      viewAt(sinogram, view).fill(Number.NaN, detectors.start, detectors.stop);
  }
  return { ...sinogram };
}

/** The narrow offsets that are surely the detectors', and the wide ones. */
function offsetsOf(sinogram: Sinogram, geometry: RowGeometry, boxed: number[]): Float64Array {
  const steady = steadyOffsets(sinogram);
  const turn = evenTurnOf(sinogram, geometry);
  const narrow = withoutRoundParts(steady, geometry.center, turn && seamOf(turn, geometry.center));
  for (const d of boxed) narrow[d] = steady[d];
  const wide =
    turn && findWideStripes({ ...turn, sinogram: subtractLevels(turn.sinogram, narrow) }, geometry);
  return wide ? wideOffsets(wide).map((offset, d) => offset + narrow[d]) : narrow;
}

function removeAllKinds(sinogram: Sinogram, geometry?: RowGeometry): Sinogram {
  const filled = withoutGaps(sinogram);
  const [jumps, faintest] = [measureJumps(filled, SAMPLED_VIEWS), faintestStripe(filled)];
  const rest = leaveOut(sinogram, findVaryingStripes(jumps, faintest));
  if (!geometry) return subtract(rest, steadyOffsets(rest));
  return subtract(rest, offsetsOf(rest, geometry, boxedDetectors(jumps, geometry.center, faintest)));
}

function subtract(sinogram: Sinogram, offsets: Float64Array): Sinogram {
  for (let view = 0; view < sinogram.views; view++) {
    const rays = viewAt(sinogram, view);
    for (let d = 0; d < rays.length; d++) rays[d] -= offsets[d];
  }
  return { ...sinogram };
}

/** Whether rows come out differently once their geometry is known. */
export const usesGeometry = (input: InputParams): boolean =>
  stripes.isOn(input) && input.stripeKinds === "all";

/** Removes the detectors' own errors, which become rings. */
export const stripes: Correction = {
  isOn: (input) => input.removeStripes === true,
  apply: ({ sinograms, geometries }, { stripeKinds }) =>
    sinograms.map((sinogram, row) => {
      if (sinogram.views < 3 || sinogram.detectors < 8) return sinogram;
      return stripeKinds === "all"
        ? removeAllKinds(sinogram, geometries?.[row])
        : subtract(sinogram, steadyOffsets(sinogram));
    }),
};
