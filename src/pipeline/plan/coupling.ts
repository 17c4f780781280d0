import type { ScanLimits } from "../../contract/limits.ts";
import type { Resolved } from "../../contract/plan.ts";
import { clamp, spreadIndices } from "../../numerics/series.ts";
import { leavesCouplingOpen } from "../../recon/index.ts";
import { guessCoupling, type Likeness, likenessOf } from "../../scan/geometry/likeness.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import { indicesOf, select } from "../../scan/selection.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { costOf, passes } from "../open/cost.ts";
import { indicesIn } from "../open/cut.ts";
import { lineIntegralsReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";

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
async function compareRows(coupled: Scan, input: Resolved["input"], clearest: number): Promise<Likeness[]> {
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
  const read = lineIntegralsReader(coupled, rows, input);
  const found: Likeness[] = [];
  let last: Sinogram[] = [];
  for (const row of rows) {
    last = [...last.slice(-2), pickViews(await read(row), indicesOf(views))];
    if (middles.includes(row - 1)) found.push(likenessOf(last));
  }
  return found;
}

/** `algorithm.coupling`, or undefined if the parameters settle it. It doesn't depend on which slices are selected. */
export async function planCoupling(
  scan: Scan,
  input: Resolved["input"],
  clearestRow: number,
  limits: ScanLimits,
): Promise<Guess<number> | undefined> {
  const { params, shape, stack } = scan;
  const { algorithm = {} } = params;
  if (!leavesCouplingOpen(algorithm)) return undefined;
  if (stack.isCone) return sure(1);
  const coupled = { ...scan, params: { ...params, algorithm: { ...algorithm, coupling: 1 } } };
  // A given ε is meant for the misfit of one slice.
  const isCandidate = shape.rows >= 3 && !algorithm.epsilon;
  if (!isCandidate || !isAffordable(coupled, limits)) return sure(0);
  return guessCoupling(await compareRows(coupled, input, clearestRow));
}
