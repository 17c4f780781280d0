import { noiseLevel } from "../numerics/noise.ts";
import { bridgeGaps, moving, tabulate } from "../numerics/series.ts";
import { mean, meanSquare, median, quantiles, spreadOf } from "../numerics/statistics.ts";
import type { Scan } from "../scan/scan.ts";
import { edgeStart, type Side, type Sinogram, sides, viewMeans } from "../scan/sinogram.ts";
import { summaryOf } from "../scan/summary.ts";

/**
 * What air should read. `relative`: 0, in an unknown unit. `absolute`: 0, as −log(I / I₀). `uneven`: the same,
 * but the beam's profile was never measured.
 */
export type Baseline = "relative" | "absolute" | "uneven";

export function baselineOf({ kind, flat }: Scan): Baseline {
  if (kind === "line-integrals") return "relative";
  return flat || kind === "transmission" ? "absolute" : "uneven";
}

/** The most by which an unmeasured beam is taken to fall toward the detector's ends, as a line integral. */
const UNEVENNESS = 0.3;

/** A band of detectors at one end that the object never enters. */
interface AirBand {
  side: Side;
  width: number;
  /** The line integral that the band reads in each view; it should be 0. */
  levels: Float64Array;
  /** The standard deviation that noise gives each level. */
  error: number;
}

/** Band widths to try, as shares of the detector. */
const BAND_SHARES = [1 / 8, 1 / 16, 1 / 32, 1 / 64];

function measureBand(
  sinogram: Sinogram,
  side: Side,
  half: number,
  baseline: Baseline,
  peak: number,
): AirBand | undefined {
  const { views } = sinogram;
  const width = 2 * half;
  const halves = [0, half].map((start) =>
    viewMeans(sinogram, edgeStart(sinogram, side, width) + start, half),
  );
  const levels = tabulate(views, (view) => (halves[0][view] + halves[1][view]) / 2);
  const slopes = tabulate(views, (view) => halves[0][view] - halves[1][view]);
  // An object in the band passes for noise along the detector or along the views, but seldom along both.
  const noise = Math.min(
    bandNoise(sinogram, side, Math.max(width, 3)),
    noiseLevel(slopes) * Math.sqrt(2 * half),
  );
  const level = quantiles(levels.map(Math.abs));
  const slope = median(slopes);

  // An object in the band changes its slope from view to view, or, if round and centred, gives it a steady one.
  const unrest = quantiles(slopes.map((value) => Math.abs(value - slope)))(0.97);
  const leeway = 0.005 * level(0.5) + noise * (0.5 + 4 / Math.sqrt(half));
  if (!(unrest <= leeway)) return undefined;
  const isLevel = Math.abs(slope) <= 0.005 * level(0.5) + noise * (0.5 + 2 / Math.sqrt(half));
  const isSmall = level(0.1) < 0.1 * peak || median(levels) < 0;
  // A flat field of another exposure leaves a large offset, but one far flatter and stiller than any object.
  const isStill = level(0.9) - level(0.1) < 0.1 + Math.min((3 * noise) / Math.sqrt(width), 0.1);
  const isOtherExposure = level(0.1) < 0.1 || (Math.abs(slope) < 0.002 * level(0.5) && isStill);
  const isAir = {
    relative: isLevel && isSmall,
    absolute: isLevel && (isSmall || isOtherExposure),
    uneven: level(0.1) < UNEVENNESS,
  };
  if (!isAir[baseline]) return undefined;
  bridgeGaps(levels);
  return { side, width, levels, error: noise / Math.sqrt(width) };
}

function bandNoise(sinogram: Sinogram, side: Side, width: number): number {
  const taken = Math.min(sinogram.views, Math.ceil(2048 / width));
  const rays = new Float32Array(taken * width);
  for (let k = 0; k < taken; k++) {
    const start =
      Math.floor((k * sinogram.views) / taken) * sinogram.detectors + edgeStart(sinogram, side, width);
    rays.set(sinogram.values.subarray(start, start + width), k * width);
  }
  return noiseLevel(rays);
}

function findAirBands(sinogram: Sinogram, baseline: Baseline): AirBand[] {
  if (sinogram.detectors < 16) return [];
  const halves = new Set(BAND_SHARES.map((share) => Math.ceil((share * sinogram.detectors) / 2)));
  const peak = quantiles(sinogram.values)(0.99);
  const bands = sides.flatMap((side) => {
    for (const half of halves) {
      const band = measureBand(sinogram, side, half, baseline, peak);
      if (band) return [band];
    }
    return [];
  });
  // Line integrals may be anything, so it takes both ends to tell an offset from an object.
  const enough = (found: AirBand[]): AirBand[] => (baseline === "relative" && found.length < 2 ? [] : found);
  if (bands.length < 2) return enough(bands);
  // An uneven beam tilts the air by little. An end that reads much more than the other is covered.
  const [lower, upper] = bands.toSorted((a, b) => mean(a.levels) - mean(b.levels));
  const limit = baseline === "relative" ? 0.05 * peak : UNEVENNESS;
  return enough(mean(upper.levels) - mean(lower.levels) > limit ? [lower] : bands);
}

/** Every view holds the same mass. Levelling true drift restores that; levelling a passing object spoils it. */
export function unsettlesMass(sinogram: Sinogram, levels: Float64Array): boolean {
  const masses = summaryOf(sinogram).mean;
  const levelled = masses.map((mass, view) => mass - levels[view]);
  return spreadOf(levelled) - spreadOf(masses) > 0.3 * spreadOf(levels);
}

/** A tenth of normal noise lies this many standard deviations below its mean. */
const DECILE = 1.28;

/**
 * The bands that tell the beam's course. Something broad, such as a leg of the sample's stand, can pass through a band
 * without tilting it. If that happens at both ends, only their lowest readings are air, and the course is unknown.
 */
function withoutPassers(sinogram: Sinogram, bands: AirBand[]): AirBand[] {
  const isBeyondNoise = ({ levels, error }: AirBand): boolean => spreadOf(levels) > 2 * (2 * DECILE * error);
  const clear = bands.filter((band) => !(isBeyondNoise(band) && unsettlesMass(sinogram, band.levels)));
  if (clear.length > 0) return clear;
  return bands.map((band) => {
    const level = quantiles(band.levels)(0.1) + DECILE * band.error;
    return { ...band, levels: band.levels.map(() => level) };
  });
}

/** A Wiener filter: keeps of `series − base` the share that noise of this size doesn't explain. */
function shrink(series: Float64Array, base: Float64Array, error: number): Float64Array {
  const energy = meanSquare(series.map((value, i) => value - base[i]));
  const share = energy > 0 ? Math.max(0, 1 - error ** 2 / energy) : 0;
  return series.map((value, i) => base[i] + share * (value - base[i]));
}

/** What air reads: a level per view at the detector's middle, and a tilt per detector that all views share. */
export interface Air {
  levels: Float64Array;
  tilt: number;
}

/** Slow drift is the mean over this many views before and after. */
const SMOOTHING = 7;

/** Measures the air beside the object. Undefined if the object covers both ends of the detector. */
export function measureAir(sinogram: Sinogram, baseline: Baseline): Air | undefined {
  const found = findAirBands(sinogram, baseline);
  if (found.length === 0) return undefined;
  // Where the beam's profile is known, a band must also be flat, and levelling is chosen only if it steadies the mass.
  const bands = baseline === "uneven" ? withoutPassers(sinogram, found) : found;
  const offsets = bands.map(
    ({ side, width }) => ((side === "left" ? -1 : 1) * (sinogram.detectors - width)) / 2,
  );
  const tilt =
    bands.length < 2 ? 0 : (mean(bands[1].levels) - mean(bands[0].levels)) / (offsets[1] - offsets[0]);
  const width = bands.reduce((total, band) => total + band.width, 0);
  const measured = tabulate(sinogram.views, (view) =>
    bands.reduce(
      (total, band, k) => total + (band.levels[view] - tilt * offsets[k]) * (band.width / width),
      0,
    ),
  );
  const error = Math.hypot(...bands.map((band) => (band.error * band.width) / width));
  // Views are stored in the order they were taken, so slow drift is smooth along them.
  const steady = new Float64Array(measured.length).fill(mean(measured));
  const slow = shrink(moving(measured, SMOOTHING, mean), steady, error / Math.sqrt(2 * SMOOTHING + 1));
  return { levels: shrink(measured, slow, error), tilt };
}

export interface RowAir {
  row: number;
  air: Air;
}

/** The air at a row's height, by a straight line between the nearest of some rising rows. */
export function airBetween(measured: RowAir[], row: number): Air | undefined {
  const below = measured.findLast((other) => other.row <= row) ?? measured.at(0);
  const above = measured.find((other) => other.row >= row) ?? below;
  if (!below || !above || above.row === below.row) return below?.air;
  const share = (row - below.row) / (above.row - below.row);
  const between = (from: number, to: number): number => from + share * (to - from);
  return {
    levels: below.air.levels.map((level, view) => between(level, above.air.levels[view])),
    tilt: between(below.air.tilt, above.air.tilt),
  };
}
