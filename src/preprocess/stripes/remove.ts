import { centerIn } from "../../geometry/circle.ts";
import type { Scan } from "../../scan/scan.ts";
import { circleOfScan } from "../../scan/scan.ts";
import { type Sinogram, subtractLevels, viewAt } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import type { SinogramStep } from "../step.ts";
import { onSinogram } from "../step.ts";
import { boxedDetectors, measureJumps } from "./jumps.ts";
import { withoutRoundParts } from "./round-parts.ts";
import type { RowGeometry } from "./seam.ts";
import { evenTurnOf, seamOf } from "./seam.ts";
import { steadyOffsets } from "./steady.ts";
import type { Patch } from "./varying.ts";
import { findVaryingStripes } from "./varying.ts";
import { faintestStripe } from "./visible.ts";
import { findWideStripes, wideOffsets } from "./wide.ts";

const SAMPLED_VIEWS = 240;

function leaveOut(sinogram: Sinogram, patches: Patch[]): Sinogram {
  for (const { views, detectors } of patches) {
    for (let view = views.start; view < Math.min(views.stop, sinogram.views); view++)
      viewAt(sinogram, view).fill(Number.NaN, detectors.start, detectors.stop);
  }
  return { ...sinogram };
}

/** The narrow offsets that are surely the detectors', and the wide ones if they are sought. */
function offsetsOf(
  sinogram: Sinogram,
  geometry: RowGeometry,
  boxed: number[],
  seeksWide: boolean,
): Float64Array {
  const steady = steadyOffsets(sinogram);
  const turn = evenTurnOf(sinogram, geometry);
  const narrow = withoutRoundParts(steady, geometry.center, turn && seamOf(turn, geometry.center));
  for (const d of boxed) narrow[d] = steady[d];
  const wide =
    seeksWide &&
    turn &&
    findWideStripes({ ...turn, sinogram: subtractLevels(turn.sinogram, narrow) }, geometry);
  return wide ? wideOffsets(wide).map((offset, d) => offset + narrow[d]) : narrow;
}

function removeKinds(sinogram: Sinogram, seeksWide: boolean, geometry?: RowGeometry): Sinogram {
  const filled = withoutGaps(sinogram);
  const [jumps, faintest] = [measureJumps(filled, SAMPLED_VIEWS), faintestStripe(filled)];
  const rest = leaveOut(sinogram, findVaryingStripes(jumps, faintest));
  if (!geometry) return subtract(rest, steadyOffsets(rest));
  return subtract(
    rest,
    offsetsOf(rest, geometry, boxedDetectors(jumps, geometry.center, faintest), seeksWide),
  );
}

function subtract(sinogram: Sinogram, offsets: Float64Array): Sinogram {
  for (let view = 0; view < sinogram.views; view++) {
    const rays = viewAt(sinogram, view);
    for (let d = 0; d < rays.length; d++) rays[d] -= offsets[d];
  }
  return { ...sinogram };
}

/** Where the rays of a row ran as it lies on the detector, if the angles and the centre are known and the axis stood still. */
export function rowGeometries(scan: Scan): ((row: number) => RowGeometry) | undefined {
  if (!scan.isCircle || !scan.angles || scan.center === undefined || scan.shifts) return undefined;
  const circle = circleOfScan(scan);
  return (row) => ({ ...circle, center: centerIn(circle, row) });
}

/** Removes the detectors' own errors, which become rings. */
export function stripes(scan: Scan): SinogramStep | undefined {
  const { removeStripes, stripeKinds } = scan.params.input ?? {};
  if (!removeStripes || scan.shape.views < 3 || scan.shape.detectors < 8) return undefined;
  if (!stripeKinds || stripeKinds === "steady")
    return onSinogram([], (sinogram) => subtract(sinogram, steadyOffsets(sinogram)));
  const geometryAt = rowGeometries(scan);
  return onSinogram([stripeKinds, geometryAt?.(0)], (sinogram, row) =>
    removeKinds(sinogram, stripeKinds === "all", geometryAt?.(row)),
  );
}
