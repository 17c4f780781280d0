import { invalidParameter } from "../../contract/problem.ts";
import { litFrames, meanWithoutOutliers } from "../../preprocess/flats.ts";
import { Projections } from "../../preprocess/projections.ts";
import { countFlats, sampledRows } from "../../preprocess/source.ts";
import type { Row } from "../../preprocess/step.ts";
import { rowsIn } from "../../scan/binning.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import type { Scan } from "../../scan/scan.ts";
import { withParams } from "../../scan/scan.ts";
import { pickViews } from "../../scan/sinogram.ts";
import { doubtSaturation, findGapValues } from "./detector-range.ts";
import { breakAmong, orderOfFlats } from "./flat-times.ts";
import { isNegative, seemsUnsigned } from "./wrapped.ts";

function guessWrapAround(scan: Scan, rows: Row[]): Guess<number> {
  const types = [scan.files.sinogram.data, scan.flat].map((array) => array?.signedBits ?? 0);
  const range = 2 ** Math.max(...types.filter((bits) => bits <= 16), 0);
  const given = scan.params.input?.wrapAround;
  if (range === 1 || given !== undefined) return sure(given ?? 0);
  const { sinogram, flats } = rows[rows.length >> 1];
  const isWrapped =
    seemsUnsigned(sinogram, range) || (flats && (isNegative(flats) || seemsUnsigned(flats, range)));
  return isWrapped ? noted(range, "counts-wrapped", { range, isMended: true }) : sure(0);
}

/** For flats that don't say when they were taken: two runs of them, which the first and the last views confirm. */
function findFlatViews({ sinogram, flats, darks }: Row): number[] | undefined {
  if (!flats) return undefined;
  const lit = litFrames(flats);
  const second = breakAmong(pickViews(flats, lit));
  if (second === undefined) return undefined;
  const runs = [lit.slice(0, second), lit.slice(second)].map((run) =>
    meanWithoutOutliers(pickViews(flats, run)),
  );
  const order = orderOfFlats(sinogram, runs, darks && new Float32Array(meanWithoutOutliers(darks)));
  if (order === 0) return undefined;
  return Array.from({ length: flats.views }, (_, frame) =>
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

function guessFlatViews(scan: Scan, rows: Row[]): Guess<number[]> {
  const frames = countFlats(scan);
  const given = scan.params.input?.flatViews;
  if (frames < 2 || given) return sure(given ?? [0]);
  const stated = scan.files.flat ? undefined : scan.files.sinogram.metadata.flatViews;
  const flatViews = stated && frames % stated.length === 0 ? stated : findFlatViews(rows[rows.length >> 1]);
  const times = new Set(flatViews).size;
  if (!flatViews || times < 2) return sure([0]);
  return noted(shortened(flatViews), "flats-followed", { times });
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

/** How the files' numbers are read: which overflowed, which mark gaps, and when the flats were taken. */
export async function planReading(stated: Scan): Promise<Guess<Scan>> {
  checkFlatViews(stated);
  const { input = {} } = stated.params;
  const indices = sampledRows(stated.shape).map((row) => rowsIn(stated.binning, row)[0]);
  const stored = await new Projections(stated, "stored").sample(indices);
  const wrap = guessWrapAround(stated, stored);
  const { greatest, signedBits } = stated.files.sinogram.data;
  const types = { greatest, mayBeNegative: !!signedBits && !wrap.value };
  const gapValues = input.gapValues ?? (stated.kind === "line-integrals" ? [] : findGapValues(stored, types));
  const scan = withParams(stated, { input: { wrapAround: wrap.value, gapValues } });
  const rows = await new Projections(scan, "unwrapping").sample(indices);
  const saturation = stated.kind === "line-integrals" ? [] : doubtSaturation(rows);
  const flats = guessFlatViews(scan, rows);
  const dropStrayHits = input.dropStrayHits ?? input.dropBadRays ?? true;
  const stripeKinds = input.removeStripes && { stripeKinds: input.stripeKinds ?? "all" };
  const value = withParams(scan, { input: { dropStrayHits, ...stripeKinds, flatViews: flats.value } });
  return { value, warnings: [...wrap.warnings, ...saturation, ...flats.warnings] };
}
