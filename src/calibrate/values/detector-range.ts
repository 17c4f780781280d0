// The ends of a detector's range. A value there is either a mark for "no reading", or a reading that was cut off.

import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { placesIn, roughnessAt } from "../../numerics/noise.ts";
import { extremes, median, quantiles } from "../../numerics/statistics.ts";
import type { Row } from "../../preprocess/step.ts";
import { type Sinogram, someViews, transpose } from "../../scan/sinogram.ts";

/** The outermost distinct readings that show how densely readings lie at an end of their range. */
const TAIL = 16;

/** What counting detectors write, also in files of a wider type or of floats. */
const TOP_OF_32_BITS = 2 ** 32 - 1;
const NEGATIVE_MARKS = [-1, -2];

/** The greatest distinct values of `direction` times the readings, the greatest first, without those in `skipped`. */
function tailOf(frames: Sinogram[], direction: number, skipped: number[]): number[] {
  const tail: number[] = [];
  let least = Number.NEGATIVE_INFINITY;
  for (const { values } of frames) {
    for (let i = 0; i < values.length; i++) {
      const value = direction * values[i];
      if (!(value > least) || !Number.isFinite(value) || skipped.includes(values[i]) || tail.includes(value))
        continue;
      tail.push(value);
      tail.sort((a, b) => b - a).splice(TAIL);
      if (tail.length === TAIL) least = tail[TAIL - 1];
    }
  }
  return tail;
}

/**
 * Whether all other readings stay clear of some values. Readings that are cut off at a value lie densely up to it,
 * so the step to it is hardly ever (2⁻¹⁵) longer than the 15 steps before it together.
 */
function isApart(frames: Sinogram[], marks: number[], direction: number): boolean {
  const tail = tailOf(frames, direction, marks.map(Math.fround));
  return tail.length === TAIL && direction * marks[0] - tail[0] > tail[0] - tail[TAIL - 1];
}

/** The values that mark gaps, judged from some rows of views and flats. The rows that hold a mark may be others. */
export function findGapValues(rows: Row[], types: { greatest?: number; mayBeNegative: boolean }): number[] {
  const { greatest = TOP_OF_32_BITS, mayBeNegative } = types;
  const flats = rows.flatMap((row) => row.flats ?? []);
  const some = [...rows.map(({ sinogram }) => someViews(sinogram)), ...flats];
  const tops = [...new Set([Math.min(greatest, TOP_OF_32_BITS), greatest])];
  // Gaps are a small part of a detector. A flat field that reads the top throughout is the open beam.
  const isOpenBeam = flats.length > 0 && median(flats.map(({ values }) => median(values))) === tops[0];
  return [
    ...(isApart(some, tops, 1) && !isOpenBeam ? tops : []),
    ...(mayBeNegative && isApart(some, NEGATIVE_MARKS, -1) ? NEGATIVE_MARKS : []),
  ];
}

/** A quarter of normal noise lies within this many standard deviations of 0. */
const QUARTILE_DEVIATE = 0.3186;

/** The noise along the lines of readings below `ceiling`, from the smoothest quarter of them. */
function noiseBelow({ detectors, values }: Sinogram, ceiling: number): number {
  const places = placesIn(values.length, detectors).filter(
    (i) => Math.max(...values.subarray(i, i + 5)) < ceiling,
  );
  return quantiles(roughnessAt(values, places))(1 / 4) / QUARTILE_DEVIATE || 0;
}

/**
 * The least variance of a count over that count. It is 1 for photons, and less where the gain is low or exposures are
 * averaged. A ceiling that is a power of two, less 1, is a sign in itself, so there it only has to rule out a simulation.
 */
const LEAST_DISPERSION = { anyLevel: 0.25, fullScale: 0.005 };

/** Whether noise would have scattered readings near the ceiling, so that a run of equal ones was cut off. */
function isNoisy(frames: Sinogram, ceiling: number): boolean {
  const ways = frames.views < 2 * TAIL ? [frames] : [frames, transpose(frames)];
  const noise = Math.min(...ways.map((way) => noiseBelow(way, ceiling)));
  const level = quantiles(frames.values.filter((value) => value < ceiling))(0.5);
  // Rounding alone leaves a noise of 0.29 counts.
  return noise > 1 && noise ** 2 > LEAST_DISPERSION[isFullScale(ceiling) ? "fullScale" : "anyLevel"] * level;
}

const isFullScale = (value: number): boolean => value >= 255 && Number.isInteger(Math.log2(value + 1));

/**
 * A beam that just touches the ceiling puts half of its readings there, and does no harm. Both neighbours of such a
 * reading are there too in a quarter of the cases, and in three quarters once the beam is a standard deviation above.
 */
const INNER_SHARE = 0.75;

/** The share of the readings that lie in runs at the ceiling. */
function shareCutOff({ values }: Sinogram, ceiling: number): number {
  let [all, inner] = [0, 0];
  for (let i = 1; i < values.length - 1; i++) {
    if (values[i] !== ceiling) continue;
    all++;
    if (values[i - 1] === ceiling && values[i + 1] === ceiling) inner++;
  }
  return inner > INNER_SHARE * all ? all / values.length : 0;
}

/** Doubts counts whose views or flats are cut off at the top of the detector's range. What was lost can't be restored. */
export function doubtSaturation(sampled: Row[]): Warning[] {
  const rows = sampled.map(({ sinogram, flats }) => ({ views: someViews(sinogram), flats }));
  const ceiling = Math.max(
    ...rows.flatMap(Object.values).map((frames) => extremes(frames?.values ?? []).max),
  );
  const shareIn = (part: "views" | "flats"): number =>
    Math.max(
      ...rows.map((row) => {
        const frames = row[part];
        const share = frames ? shareCutOff(frames, ceiling) : 0;
        // Frames that are cut off everywhere have no noise to show, but a made-up flat field has none either.
        const witness = share > 0 && frames?.values.some((value) => value < ceiling) ? frames : undefined;
        const isCut = witness
          ? isNoisy(witness, ceiling)
          : share > 0 && isFullScale(ceiling) && rows.some(({ views }) => isNoisy(views, ceiling));
        return isCut ? share : 0;
      }),
    );
  const [inViews, inFlats] = [shareIn("views"), shareIn("flats")];
  if (!(inViews > 0 || inFlats > 0)) return [];
  return [
    warning("saturated", { part: inViews > 0 ? "views" : "flats", share: inViews || inFlats, ceiling }),
  ];
}
