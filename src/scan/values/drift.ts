import { median, noiseLevel, quantiles, spreadOf } from "../../numerics/statistics.ts";
import { type Guess, noted, sure } from "../guess.ts";
import type { Sinogram } from "../sinogram.ts";
import { type Baseline, measureAir, unsettlesMass } from "./air.ts";

/** With fewer views, an object that grazes the detector's ends can't be told from drift. */
const LEAST_VIEWS = 8;

/** The air's departure from 0, if it is beyond noise and large enough beside the object to show in the image. */
function significantDrift(sinogram: Sinogram, baseline: Baseline): number | undefined {
  const air = sinogram.views >= LEAST_VIEWS ? measureAir(sinogram, baseline) : undefined;
  if (!air) return undefined;
  // A large offset is worth taking out even so.
  if (unsettlesMass(sinogram, air.levels) && spreadOf(air.levels) > 0.3 * Math.abs(median(air.levels)))
    return undefined;
  const drift = quantiles(air.levels.map(Math.abs))(0.75);
  if (!(drift > noiseLevel(sinogram.values))) return undefined;
  const quantile = quantiles(sinogram.values);
  const contrast = quantile(0.999) - quantile(0.01);
  return drift > 0.01 * contrast ? drift : undefined;
}

/** Whether any of these rows needs its air levelled. */
export function guessDrift(sinograms: Sinogram[], baseline: Baseline): Guess<boolean> {
  const measured = baseline === "uneven" ? "absolute" : baseline;
  const drift = Math.max(...sinograms.map((sinogram) => significantDrift(sinogram, measured) ?? 0));
  if (drift === 0) return sure(false);
  return noted(
    true,
    "beam-drift",
    `The air beside the object reads about ${+drift.toPrecision(2)} instead of 0, as when the beam drifts, ` +
      "so each view was levelled. Set input.correctDrift to false to keep the values.",
  );
}
