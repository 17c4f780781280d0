import type { InputParams } from "../contract/scan-params.ts";
import { spreadIndices, tabulate } from "../numerics/series.ts";
import { MEDIAN_DEVIATE, median, quantiles, selectRank } from "../numerics/statistics.ts";
import type { Scan } from "../scan/scan.ts";
import { detectorMeans, pickViews, type Sinogram, viewAt } from "../scan/sinogram.ts";
import type { Row, SinogramStep } from "./step.ts";

/** A reading is an outlier at this many standard deviations from its pixel's median. */
const OUTLIER = 6;

/** Nor is it one within this share of that median, so that frames without noise are plainly averaged. */
const LEAST_OUTLIER = 0.01;

/** A flat frame below this share of the usual level was taken without the beam. */
const LEAST_BEAM = 0.25;

/** The detectors that tell a frame's level and noise. */
const PROBES = 64;

/** The mean of the flat frames that were taken after so many views. */
interface TimedFlat {
  views: number;
  flat: Float32Array;
}

/** The lower median of the first few values, which it reorders. Of two readings that disagree, the brighter is the zinger. */
function lowerMedian(values: Float64Array, count: number): number {
  return selectRank(values, count, (count - 1) >> 1);
}

/** The variance of a pixel's readings over their level, which photon noise makes the same for all pixels. */
function dispersionOf({ views, detectors, values }: Sinogram): number {
  const probes = spreadIndices(detectors, PROBES);
  const steps = tabulate(probes.length * (views - 1), (n) => {
    const i = (n % (views - 1)) * detectors + probes[Math.floor(n / (views - 1))];
    const [last, next] = [values[i], values[i + detectors]];
    return next === last ? 0 : (next - last) ** 2 / (Math.abs(next) + Math.abs(last));
  });
  return median(steps) / MEDIAN_DEVIATE ** 2;
}

/** Each pixel's mean over the frames, without zingers and other readings that are far from the rest. */
export function meanWithoutOutliers(frames: Sinogram): Float64Array {
  const [means, { views, detectors, values }] = [detectorMeans(frames), frames];
  if (views < 2) return means;
  const dispersion = dispersionOf(frames);
  const leewayAt = (level: number): number =>
    Math.max(
      OUTLIER * Math.sqrt(dispersion * (Math.abs(level) + dispersion)),
      LEAST_OUTLIER * Math.abs(level),
      0,
    );
  const [readings, distances] = [new Float64Array(views), new Float64Array(views)];
  for (let d = 0; d < detectors; d++) {
    let [count, farthest] = [0, 0];
    for (let i = d; i < values.length; i += detectors) {
      if (Number.isFinite(values[i])) readings[count++] = values[i];
      if (Math.abs(values[i] - means[d]) > farthest) farthest = Math.abs(values[i] - means[d]);
    }
    // An outlier draws the mean at most halfway toward itself.
    if (!(2 * farthest > leewayAt(means[d]))) continue;
    const usual = lowerMedian(readings, count);
    for (let n = 0; n < count; n++) distances[n] = Math.abs(readings[n] - usual);
    const leeway = Math.max(leewayAt(usual), (OUTLIER * lowerMedian(distances, count)) / MEDIAN_DEVIATE);
    let [total, kept] = [0, 0];
    for (let n = 0; n < count; n++) {
      if (!(Math.abs(readings[n] - usual) <= leeway)) continue;
      total += readings[n];
      kept++;
    }
    means[d] = total / kept;
  }
  return means;
}

/** The flat frames in which the beam was on. */
export function litFrames(frames: Sinogram): number[] {
  const probes = spreadIndices(frames.detectors, PROBES);
  const levels = tabulate(frames.views, (frame) =>
    median(probes.map((d) => frames.values[frame * frames.detectors + d])),
  );
  const least = LEAST_BEAM * quantiles(levels)(0.75);
  return [...levels.keys()].filter((frame) => !(least > 0 && levels[frame] < least));
}

/** The means of some frames by when they were taken, the earliest first. `flatViews` parts all frames evenly. */
function flatsByTime(
  frames: Sinogram,
  used: number[],
  flatViews: number[],
  meanOf: (frames: Sinogram) => Float64Array,
): TimedFlat[] {
  const timeOf = (frame: number): number => flatViews[Math.floor((frame * flatViews.length) / frames.views)];
  return [...new Set(used.map(timeOf))]
    .sort((a, b) => a - b)
    .map((views) => {
      const group = used.filter((frame) => timeOf(frame) === views);
      return { views, flat: new Float32Array(meanOf(pickViews(frames, group))) };
    });
}

function rescale(
  counts: Float32Array,
  [from, to]: Float32Array[],
  share: number,
  steady: Float32Array,
  dark: Float32Array,
): void {
  for (let d = 0; d < counts.length; d++) {
    const open = from[d] + share * (to[d] - from[d]) - dark[d];
    if (open > 0) counts[d] = dark[d] + ((counts[d] - dark[d]) * (steady[d] - dark[d])) / open;
  }
}

/**
 * Takes the beam to change evenly from one flat to the next, and scales each view, in place, to what the `steady` beam
 * would have shown. So all later steps need only one flat field.
 */
function followBeam(
  sinogram: Sinogram,
  flats: TimedFlat[],
  steady: Float32Array,
  dark: Float32Array = new Float32Array(steady.length),
): void {
  for (let view = 0; view < sinogram.views; view++) {
    const before = flats.findLast(({ views }) => views <= view) ?? flats[0];
    const after = flats.find(({ views }) => views > view) ?? before;
    const share = after === before ? 0 : (view + 0.5 - before.views) / (after.views - before.views);
    rescale(viewAt(sinogram, view), [before.flat, after.flat], share, steady, dark);
  }
}

/** Averages the flat and the dark frames of a row. */
export function averageFields({ index, sinogram, flats, darks }: Row, input: InputParams = {}): Row {
  const { dropStrayHits, flatViews = [0] } = input;
  const meanOf = dropStrayHits ? meanWithoutOutliers : detectorMeans;
  const dark = darks && new Float32Array(meanOf(darks));
  if (!flats) return { index, sinogram, dark };
  const timed = flatsByTime(
    flats,
    dropStrayHits ? litFrames(flats) : [...Array(flats.views).keys()],
    flatViews,
    meanOf,
  );
  const flat = timed[0].flat.map(
    (_, d) => timed.reduce((total, { flat }) => total + flat[d], 0) / timed.length,
  );
  if (timed.length > 1) followBeam(sinogram, timed, flat, dark);
  return { index, sinogram, flat, dark };
}

export function flatFields({ flat, dark, params: { input } }: Scan): SinogramStep | undefined {
  const settings = [input?.dropStrayHits, input?.flatViews];
  return flat || dark
    ? { domain: "sinogram", settings, apply: (row) => averageFields(row, input) }
    : undefined;
}
