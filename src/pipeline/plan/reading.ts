import type { Params } from "../../contract/params.ts";
import { invalidParameter } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { isComplete } from "../../recon/index.ts";
import { rowsIn } from "../../scan/binning.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { pickViews, someViews } from "../../scan/sinogram.ts";
import {
  doubtSaturation,
  findGapValues,
  markGaps,
  type StoredRow,
} from "../../scan/values/detector-range.ts";
import { breakAmong, litFrames, meanWithoutOutliers, orderOfFlats } from "../../scan/values/flats.ts";
import { isNegative, seemsUnsigned, unwrappedCounts } from "../../scan/values/wrapped.ts";
import { countFlats, framesReader } from "../open/fields.ts";
import { sampledRows, storedRowReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";

/** Whether the parameters are a job's `resolved`. A key that those lack means that its step is off. */
export function isResolved({ input = {}, algorithm = {} }: Params): boolean {
  return input.dropBadRays !== undefined && isComplete(algorithm);
}

function withInput(scan: Scan, input: InputParams): Scan {
  return { ...scan, params: { ...scan.params, input: { ...scan.params.input, ...input } } };
}

const middleRow = ({ binning }: Scan): number => binning.stored.rows >> 1;

async function guessWrapAround(scan: Scan): Promise<Guess<InputParams>> {
  const types = [scan.files.sinogram.data, scan.flat].map((array) => array?.signedBits ?? 0);
  const range = 2 ** Math.max(...types.filter((bits) => bits <= 16), 0);
  if (range === 1 || scan.params.input?.wrapAround !== undefined) return sure({});
  const row = middleRow(scan);
  const flat = await framesReader(scan, "flat", [row])?.(row);
  const { sinogram } = await storedRowReader(scan, [row])(row);
  const isWrapped =
    seemsUnsigned(sinogram, range) || (flat && (isNegative(flat) || seemsUnsigned(flat, range)));
  return isWrapped ? { value: { wrapAround: range }, warnings: [unwrappedCounts(range)] } : sure({});
}

/** The views and the flat frames of some rows, as the file holds them. */
async function storedRows(scan: Scan): Promise<StoredRow[]> {
  const rows = sampledRows(scan.shape).map((row) => rowsIn(scan.binning, row)[0]);
  const [readViews, readFlats] = [storedRowReader(scan, rows), framesReader(scan, "flat", rows)];
  const stored = [];
  for (const row of rows)
    stored.push({ views: someViews((await readViews(row)).sinogram), flats: await readFlats?.(row) });
  return stored;
}

/** The marks of gaps, and a doubt if the readings themselves reach the top of the detector's range. */
async function planRange(scan: Scan): Promise<Guess<InputParams>> {
  const { input = {} } = scan.params;
  const { data } = scan.files.sinogram;
  if (scan.kind === "line-integrals") return sure({ gapValues: input.gapValues ?? [] });
  const rows = await storedRows(scan);
  const frames = rows.flatMap(({ views, flats }) => (flats ? [views, flats] : [views]));
  const types = { greatest: data.greatest, mayBeNegative: !!data.signedBits && !input.wrapAround };
  const gapValues = input.gapValues ?? findGapValues(rows, types);
  for (const { values } of frames) markGaps(values, gapValues);
  return { value: { gapValues }, warnings: doubtSaturation(rows) };
}

/** For flats that don't say when they were taken: two runs of them, which the first and the last views confirm. */
async function findFlatViews(scan: Scan): Promise<number[] | undefined> {
  const row = middleRow(scan);
  const all = await framesReader(scan, "flat", [row])?.(row);
  if (!all) return undefined;
  const lit = litFrames(all);
  const second = breakAmong(pickViews(all, lit));
  if (second === undefined) return undefined;
  const runs = [lit.slice(0, second), lit.slice(second)].map((run) =>
    meanWithoutOutliers(pickViews(all, run)),
  );
  const { sinogram, dark } = await storedRowReader(scan, [row])(row);
  const order = orderOfFlats(sinogram, runs, dark);
  if (order === 0) return undefined;
  return Array.from({ length: all.views }, (_, frame) =>
    frame >= lit[second] === order > 0 ? sinogram.views : 0,
  );
}

/** One entry for each run of frames, where the runs are equally long. */
function shortened(flatViews: number[]): number[] {
  const run = flatViews.findIndex((views) => views !== flatViews[0]);
  const isEven =
    flatViews.length % run === 0 && flatViews.every((views, i) => views === flatViews[i - (i % run)]);
  return isEven ? flatViews.filter((_, i) => i % run === 0) : flatViews;
}

async function guessFlatViews(scan: Scan): Promise<Guess<InputParams>> {
  const frames = countFlats(scan);
  if (frames < 2 || scan.params.input?.flatViews) return sure({});
  const stated = scan.files.flat ? undefined : scan.files.sinogram.metadata.flatViews;
  const flatViews = stated && frames % stated.length === 0 ? stated : await findFlatViews(scan);
  const times = new Set(flatViews).size;
  if (!flatViews || times < 2) return sure({});
  return noted(
    { flatViews: shortened(flatViews) },
    "flats-followed",
    `The flats were taken ${times === 2 ? "at two times" : `at ${times} times`}, so each view was divided by the beam as it ` +
      "was between them. Set input.flatViews to [0] to take their mean.",
  );
}

function checkFlatViews(scan: Scan): void {
  const flatViews = scan.params.input?.flatViews;
  if (!flatViews) return;
  const [frames, { views }] = [countFlats(scan), scan.binning.stored];
  if (frames % flatViews.length > 0 || (frames === 0 && flatViews.length > 1)) {
    throw invalidParameter(
      `input.flatViews has ${flatViews.length} entries, but there are ${frames} flat frames. Give one for each frame, ` +
        `or for each of several equal runs: [0, ${views}] says that half came before the scan and half after it.`,
    );
  }
}

/** How the files' numbers are read. The scan comes back with that among its parameters, where all readers look. */
export async function planReading(stated: Scan): Promise<Guess<Scan>> {
  checkFlatViews(stated);
  if (isResolved(stated.params)) return sure(stated);
  const { input = {}, algorithm = {} } = stated.params;
  const dropStrayHits = input.dropStrayHits ?? input.dropBadRays ?? algorithm.preset !== "paper";
  const wrap = await guessWrapAround(stated);
  const range = await planRange(withInput(stated, wrap.value));
  const scan = withInput(stated, {
    dropStrayHits,
    ...range.value,
    ...(input.removeStripes && { stripeKinds: input.stripeKinds ?? "all" }),
    ...wrap.value,
  });
  const flats = await guessFlatViews(scan);
  return {
    value: withInput(scan, flats.value),
    warnings: [...wrap.warnings, ...range.warnings, ...flats.warnings],
  };
}
