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

/** The seam's noise explains up to so many times its variance over the whole detector, and in one bin of it. */
const BEYOND_NOISE = { usual: 8, local: 50 };

export function hasWideStripes(row: Sinogram, geometry: RowGeometry): boolean {
  const turn = row.views >= LEAST.views && row.detectors >= LEAST.detectors && evenTurnOf(row, geometry);
  const wide = turn && findWideStripes(turn, geometry);
  if (!wide) return false;
  const [{ usual, local, seam }, faintest] = [wide, faintestStripe(withoutGaps(row))];
  return (
    usual > Math.max(faintest ** 2, BEYOND_NOISE.usual * median(seam.variance)) ||
    local.some((own, bin) => own > Math.max((2 * faintest) ** 2, BEYOND_NOISE.local * seam.variance[bin]))
  );
}

/** Whether a row has narrow stripes, which the small copy is too coarse to show. */
export function hasStripes(row: Sinogram, geometry: RowGeometry): boolean {
  if (row.views < LEAST.views || row.detectors < LEAST.detectors) return false;
  const sinogram = withoutGaps(row);
  const [jumps, faintest] = [measureJumps(sinogram, SAMPLED_VIEWS), faintestStripe(sinogram)];
  return (
    boxedDetectors(jumps, geometry.center, 2 * faintest).length > 0 ||
    hasSteadyStripes(jumps.gaps, geometry.center, faintest) ||
    findVaryingStripes(jumps, 3 * faintest).length > 0
  );
}
