import { noiseLevel } from "../../numerics/noise.ts";
import { median, quantiles, spreadOf } from "../../numerics/statistics.ts";
import type { Air, Baseline } from "../../preprocess/air.ts";
import { measureAir, unsettlesMass } from "../../preprocess/air.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { edgeLevels, type Sinogram, sides } from "../../scan/sinogram.ts";

/** Levels that vary by less of their size are an offset. */
const STEADY = 0.3;
/** Drift shows from this share of the object's contrast, which leaves out these shares of its lowest and highest values. */
const SHOWS = 0.01;
const TAILS = { low: 0.01, high: 0.001 };

/** With fewer views, an object that grazes the detector's ends can't be told from drift. */
const LEAST_VIEWS = 8;

/** The air's departure from 0, if it is beyond noise and large enough beside the object to show in the image. */
function significantDrift(sinogram: Sinogram, air: Air | undefined): number | undefined {
  if (!air || sinogram.views < LEAST_VIEWS) return undefined;
  // A large offset is worth taking out even so.
  if (unsettlesMass(sinogram, air.levels) && spreadOf(air.levels) > STEADY * Math.abs(median(air.levels)))
    return undefined;
  const drift = quantiles(air.levels.map(Math.abs))(0.75);
  if (!(drift > noiseLevel(sinogram.values))) return undefined;
  const quantile = quantiles(sinogram.values);
  const contrast = quantile(1 - TAILS.high) - quantile(TAILS.low);
  return drift > SHOWS * contrast ? drift : undefined;
}

/** What the brighter end of the detector usually reads. */
function endLevel(sinogram: Sinogram): number {
  return Math.min(...sides.map((side) => median(edgeLevels(sinogram, side))));
}

/**
 * Whether what looks like air in some rows is air. A wall around the sample can pass for it in a noisy row, but not in
 * most of the rows whose ends read the same. Rows whose ends are darker are covered, and say nothing.
 */
function isAirInMostRows(sinograms: Sinogram[], airs: (Air | undefined)[]): boolean {
  const open = sinograms.filter((_, i) => airs[i]);
  const darkest = Math.max(...open.map((sinogram) => endLevel(sinogram) + noiseLevel(sinogram.values)));
  return 2 * open.length >= sinograms.filter((sinogram) => endLevel(sinogram) <= darkest).length;
}

/** Whether the stack that these rows stand for needs its air levelled. */
export function guessDrift(sinograms: Sinogram[], baseline: Baseline): Guess<boolean> {
  const measured = baseline === "uneven" ? "absolute" : baseline;
  const airs = sinograms.map((sinogram) => measureAir(sinogram, measured));
  const drift = Math.max(...sinograms.map((sinogram, i) => significantDrift(sinogram, airs[i]) ?? 0));
  if (drift === 0 || !isAirInMostRows(sinograms, airs)) return sure(false);
  return noted(true, "beam-drift", { air: drift });
}
