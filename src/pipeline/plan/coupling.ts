import type { ScanLimits } from "../../contract/limits.ts";
import type { Resolved } from "../../contract/plan.ts";
import { clamp, spreadIndices } from "../../numerics/series.ts";
import { leavesCouplingOpen } from "../../recon/index.ts";
import { guessCoupling, type Likeness, likenessOf } from "../../scan/geometry/likeness.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import { indicesOf } from "../../scan/selection.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { costOf, passes } from "../open/cost.ts";
import { indicesIn, pieceOf } from "../open/cut.ts";
import { lineIntegralsReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";

/** All rows are compared if they have at most so many rays. Of a larger scan a few are, evenly spread. */
const MOST_RAYS = 2 ** 23;
const FEW_ROWS = 8;
/** Where the memory allows only thin blocks, their overlaps may add at most this factor to the work. */
const MOST_OVERWORK = 1.25;

/** Whether blocks fit within the limits, and are not much thinner for them. */
function isAffordable(coupled: Scan, limits: ScanLimits): boolean {
  if (!passes(() => costOf(coupled, limits))) return false;
  const roomy = { ...limits, maxMemoryBytes: Number.POSITIVE_INFINITY };
  return costOf(coupled, limits).work <= MOST_OVERWORK * costOf(coupled, roomy).work;
}

/** Compares rows with their neighbours, among all that the blocks would take in, and around the clearest one. */
async function compareRows(coupled: Scan, input: Resolved["input"], clearest: number): Promise<Likeness[]> {
  const { shape, slices, views } = coupled;
  const inner = indicesIn(pieceOf(coupled, { start: 0, stop: slices.count }).rows).slice(1, -1);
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

/** `algorithm.coupling`, or undefined if the parameters settle it. */
export async function planCoupling(
  scan: Scan,
  input: Resolved["input"],
  clearestRow: number,
  limits: ScanLimits,
): Promise<Guess<number> | undefined> {
  const { params, slices, stack } = scan;
  const { algorithm = {} } = params;
  if (!leavesCouplingOpen(algorithm)) return undefined;
  if (stack.isCone) return sure(1);
  const coupled = { ...scan, params: { ...params, algorithm: { ...algorithm, coupling: 1 } } };
  // A given ε is meant for the misfit of one slice.
  const isCandidate = slices.count >= 3 && Math.abs(slices.step) === 1 && !algorithm.epsilon;
  if (!isCandidate || !isAffordable(coupled, limits)) return sure(0);
  return guessCoupling(await compareRows(coupled, input, clearestRow));
}
