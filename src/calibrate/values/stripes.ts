import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { median, spreadOf } from "../../numerics/statistics.ts";
import type { Gap } from "../../preprocess/stripes/jumps.ts";
import { boxedDetectors, measureJumps } from "../../preprocess/stripes/jumps.ts";
import type { RowGeometry } from "../../preprocess/stripes/seam.ts";
import { evenTurnOf } from "../../preprocess/stripes/seam.ts";
import { findVaryingStripes } from "../../preprocess/stripes/varying.ts";
import { faintestStripe } from "../../preprocess/stripes/visible.ts";
import { findWideStripes } from "../../preprocess/stripes/wide.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";

/** Every job is searched, so few views have to do. */
const SAMPLED_VIEWS = 96;

/** With fewer views or detectors, the object's edges pass for stripes. */
const LEAST = { views: 32, detectors: 64 };

/** Whether a jump stays through the scan, and has none like it on the other side of the axis, as a round wall would. */
function hasSteadyStripes(gaps: Gap[], center: number, faintest: number): boolean {
  return gaps.some(({ usual, levels }, gap) => {
    if (!(Math.abs(usual) > faintest && Math.abs(usual) > 2 * spreadOf(levels))) return false;
    const mirror = Math.round(2 * center - 1 - gap);
    const opposite = gaps.slice(Math.max(mirror - 3, 0), Math.max(mirror + 4, 0));
    return opposite.every((other) => Math.abs(other.usual) < Math.abs(usual) / 4);
  });
}

function hasWideStripes(sinogram: Sinogram, geometry: RowGeometry, faintest: number): boolean {
  const turn = evenTurnOf(sinogram, geometry);
  const wide = turn && findWideStripes(turn, geometry);
  if (!wide) return false;
  const { usual, local, seam } = wide;
  return (
    usual > Math.max(faintest ** 2, 8 * median(seam.variance)) ||
    local.some((own, bin) => own > Math.max((2 * faintest) ** 2, 50 * seam.variance[bin]))
  );
}

/** A note that names `input.removeStripes`, if a row has stripes that it would take. */
export function suggestStripeRemoval(row: Sinogram, geometry: RowGeometry): Warning[] {
  if (row.views < LEAST.views || row.detectors < LEAST.detectors) return [];
  const sinogram = withoutGaps(row);
  const [jumps, faintest] = [measureJumps(sinogram, SAMPLED_VIEWS), faintestStripe(sinogram)];
  const isStriped =
    boxedDetectors(jumps, geometry.center, 2 * faintest).length > 0 ||
    hasSteadyStripes(jumps.gaps, geometry.center, faintest) ||
    findVaryingStripes(jumps, 3 * faintest).length > 0 ||
    hasWideStripes(row, geometry, faintest);
  return isStriped ? [warning("stripes-found")] : [];
}
