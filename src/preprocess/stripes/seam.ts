// After half a turn, each ray comes back on the other side of the axis, where another detector measures it. The object
// runs on smoothly across that seam and the detectors' errors don't, so it tells them apart whatever the object's shape.
// In a whole turn, every ray has such a partner.

import type { Circle } from "../../geometry/circle.ts";
import { rayAt } from "../../geometry/circle.ts";
import { clamp, interpolate, moving, tabulate, wrap } from "../../numerics/series.ts";
import { extremes, mean, meanSquare, median } from "../../numerics/statistics.ts";
import { detectorMeans, pickViews, type Sinogram, viewAt } from "../../scan/sinogram.ts";
import { usableViews } from "../../scan/views.ts";

/** Where the rays of a row ran. `angles` are those of all its views, in radians. */
export type RowGeometry = Circle & { angles: Float64Array };

const MOST_VIEWS = 360;
const LEAST_VIEWS = 16;

/** The views at each end of a half turn that tell how smoothly the object runs on. */
const END_SHARE = 1 / 8;

export const fanAngleOf = (geometry: RowGeometry, detector: number): number =>
  rayAt(geometry, detector - geometry.center).fanAngle;

/** The views in the order of their angles, from the end of the widest gap on, and how far each has turned. */
function inTurn(angles: Float64Array): { order: number[]; turned: number[] } {
  const sorted = angles.map((angle) => wrap(angle)).sort();
  const gaps = sorted.map((angle, i) =>
    i > 0 ? angle - sorted[i - 1] : angle + 2 * Math.PI - sorted[sorted.length - 1],
  );
  const first = sorted[gaps.indexOf(extremes(gaps).max)];
  const turnOf = (view: number): number => wrap(wrap(angles[view]) - first);
  const order = [...angles.keys()].sort((a, b) => turnOf(a) - turnOf(b));
  return { order, turned: order.map(turnOf) };
}

/** Evenly spread parallel views over half a turn or a whole one. */
export interface EvenTurn {
  sinogram: Sinogram;
  isWhole: boolean;
}

/** As much of a turn as the scan holds, if that is enough for a seam. Each ray stays with its detector. */
export function evenTurnOf(sinogram: Sinogram, geometry: RowGeometry): EvenTurn | undefined {
  const usable = usableViews({ sinogram, angles: geometry.angles }, [...geometry.angles.keys()]);
  const { detectors, values } = usable.sinogram;
  const { order, turned } = inTurn(usable.angles);
  const span = turned[turned.length - 1];
  const inHalf = Math.min(Math.round((Math.PI * (turned.length - 1)) / span), MOST_VIEWS);
  const tilts = tabulate(detectors, (d) => fanAngleOf(geometry, d) - fanAngleOf(geometry, 0));
  const leeway = (2 * Math.PI) / inHalf;
  const isWhole = span >= 2 * Math.PI - leeway;
  // A cone's opposite rays are not the same, but its mean over a whole turn is symmetric all the same.
  const hasHalf = !geometry.isCone && span - tilts[detectors - 1] >= Math.PI - leeway;
  if (!(inHalf >= LEAST_VIEWS && (isWhole || hasHalf))) return undefined;
  const rounds = isWhole ? [0, 2 * Math.PI] : [0];
  const angles = rounds.flatMap((start) => turned.map((angle) => start + angle));
  const starts = rounds.flatMap(() => order.map((view) => view * detectors));
  const views = rounds.length * inHalf;
  const even = new Float32Array(views * detectors);
  const nexts = new Uint32Array(detectors).fill(1);
  for (let view = 0; view < views; view++) {
    for (let d = 0; d < detectors; d++) {
      const angle = (Math.PI * view) / inHalf + tilts[d];
      while (nexts[d] < angles.length - 1 && angles[nexts[d]] <= angle) nexts[d]++;
      const next = nexts[d];
      const share = clamp((angle - angles[next - 1]) / (angles[next] - angles[next - 1]) || 0, 0, 2);
      const before = values[starts[next - 1] + d];
      even[view * detectors + d] = before + share * (values[starts[next] + d] - before);
    }
  }
  return { sinogram: { views, detectors, values: even }, isWhole };
}

/** Half of the difference between each value and its mirror image about the centre. */
export function oddPart(series: ArrayLike<number>, center: number): Float64Array {
  return tabulate(series.length, (d) => (series[d] - interpolate(series, 2 * center - d)) / 2);
}

/** The odd part of the detectors' offsets as the seam shows it, and the variance of that. */
export interface Seam {
  odd: Float64Array;
  variance: Float64Array;
}

/** A variance from few samples is often far too low. */
function pooled(variances: Float64Array): Float64Array {
  const around = moving(variances, 4, mean);
  const least = median(around) / 2;
  return variances.map((own, d) => Math.max(own, around[d], least));
}

/** A third difference along the views keeps a step at the seam, and little of what moves. */
function acrossEnds(half: Sinogram, center: number): Seam {
  const { views, detectors } = half;
  const count = Math.ceil(END_SHARE * views);
  const odds = Array.from({ length: 2 * count + 4 }, (_, k) => {
    const view = k - count - 2;
    return oddPart(viewAt(half, wrap(view, views)), center).map((value) => (view < 0 ? -value : value));
  });
  const stepAt = (k: number, d: number): number =>
    (odds[k][d] - 3 * odds[k + 1][d] + 3 * odds[k + 2][d] - odds[k + 3][d]) / 4;
  // Three of the differences reach across the seam.
  const beside = (d: number): Float64Array =>
    tabulate(2 * count - 2, (k) => stepAt(k < count - 1 ? k : k + 3, d));
  return {
    odd: tabulate(detectors, (d) => stepAt(count, d)),
    variance: pooled(tabulate(detectors, (d) => meanSquare(beside(d)))),
  };
}

/** The mean of every other view differs from that of the rest by twice the error of their mean. */
function overWholeTurn(whole: Sinogram, center: number): Seam {
  const [first, second] = [0, 1].map((start) => {
    const views = Array.from({ length: whole.views / 2 }, (_, k) => start + 2 * k);
    return oddPart(detectorMeans(pickViews(whole, views)), center);
  });
  return {
    odd: first.map((value, d) => (value + second[d]) / 2),
    variance: pooled(first.map((value, d) => ((value - second[d]) / 2) ** 2)),
  };
}

export function seamOf({ sinogram, isWhole }: EvenTurn, center: number): Seam {
  return (isWhole ? overWholeTurn : acrossEnds)(sinogram, center);
}
