import type { Likeness } from "../../calibrate/geometry/likeness.ts";
import { guessCoupling, likenessOf } from "../../calibrate/geometry/likeness.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Params } from "../../contract/params.ts";
import { clamp, spreadIndices } from "../../numerics/series.ts";
import { indicesIn } from "../../numerics/spans.ts";
import { Projections } from "../../preprocess/projections.ts";
import { leavesCouplingOpen } from "../../recon/index.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import type { Scan } from "../../scan/scan.ts";
import { withParams } from "../../scan/scan.ts";
import { indicesOf, select } from "../../scan/selection.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { costOf, passes } from "../blocks/cost.ts";
import { cutter } from "../blocks/cut.ts";

/** All rows are compared if they have at most so many rays. Of a larger scan a few are, evenly spread. */
const MOST_RAYS = 2 ** 23;
const FEW_ROWS = 8;
/** Where the memory allows only thin blocks, their overlaps may add at most this factor to the work. */
const MOST_OVERWORK = 1.25;

/** Whether the job is within the limits, and the blocks of the whole stack would not be much thinner for them. */
function isAffordable(coupled: Scan, limits: ScanLimits): boolean {
  const whole = { ...coupled, slices: select(undefined, coupled.shape.rows, "slices") };
  const workWithin = (maxMemoryBytes: number): number =>
    costOf(whole, { ...limits, maxMemoryBytes, maxWork: Number.POSITIVE_INFINITY }).work;
  if (!passes(() => [costOf(coupled, limits), workWithin(limits.maxMemoryBytes)])) return false;
  return workWithin(limits.maxMemoryBytes) <= MOST_OVERWORK * workWithin(Number.POSITIVE_INFINITY);
}

/** Compares rows with their neighbours, all over the detector and around the clearest one. */
async function compareRows(coupled: Scan, clearest: number): Promise<Likeness[]> {
  const { shape, views } = coupled;
  const inner = indicesIn({ start: 1, stop: shape.rows - 1 });
  const most = Math.floor(MOST_RAYS / (shape.views * shape.detectors));
  const spread = spreadIndices(
    inner.length,
    inner.length <= most ? most : clamp(Math.floor(most / 3), 2, FEW_ROWS),
  );
  const chosen = new Set([...spread, clamp(clearest - inner[0], 0, inner.length - 1)]);
  const middles = inner.filter((_, place) => chosen.has(place));
  const rows = [...new Set(middles.flatMap((row) => [row - 1, row, row + 1]))];
  const found: Likeness[] = [];
  let last: Sinogram[] = [];
  for await (const { index: row, sinogram } of new Projections(coupled).rows(rows)) {
    last = [...last.slice(-2), pickViews(sinogram, indicesOf(views))];
    if (middles.includes(row - 1)) found.push(likenessOf(last));
  }
  return found;
}

/** `algorithm.coupling`, unless the parameters settle it. It doesn't depend on which slices are selected. */
export async function planCoupling(scan: Scan, clearest: number, limits: ScanLimits): Promise<Guess<Params>> {
  const { algorithm = {} } = scan.params;
  const coupling = (value: number): Guess<Params> => sure({ algorithm: { coupling: value } });
  if (!leavesCouplingOpen(algorithm)) return sure({});
  if (cutter(scan).tie === "rays") return coupling(1);
  const coupled = withParams(scan, coupling(1).value);
  // A given ε is meant for the misfit of one slice.
  if (scan.shape.rows < 3 || algorithm.epsilon || !isAffordable(coupled, limits)) return coupling(0);
  return coupling(guessCoupling(await compareRows(coupled, clearest)).value);
}
