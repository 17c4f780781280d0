// An image is judged by views that it was not made from. That needs no model of the noise.
import { pitchAtAxis } from "../../geometry/sight.ts";
import { noiseLevel, placesIn } from "../../numerics/noise.ts";
import { tabulate } from "../../numerics/series.ts";
import { indicesIn } from "../../numerics/spans.ts";
import type { Projector } from "../../projectors/projector.ts";
import type { Measurement } from "../equations.ts";

/** The views that have a measured ray, by rising direction. */
export function measuredViews({ geometry }: Projector, { sinogram }: Measurement): number[] {
  const { views, detectors, angles, rows } = geometry;
  const start = (row: number, view: number): number => (row * views + view) * detectors;
  return indicesIn({ start: 0, stop: views })
    .filter((view) =>
      indicesIn({ start: 0, stop: rows }).some((row) =>
        sinogram.subarray(start(row, view), start(row, view + 1)).some(Number.isFinite),
      ),
    )
    .sort((a, b) => angles[a] - angles[b]);
}

/** The measurement without some of its views. */
export function without({ geometry }: Projector, measurement: Measurement, views: number[]): Measurement {
  const [sinogram, { detectors }] = [measurement.sinogram.slice(), geometry];
  for (let start = 0; start < sinogram.length; start += geometry.views * detectors)
    for (const view of views)
      sinogram.fill(Number.NaN, start + view * detectors, start + (view + 1) * detectors);
  return { ...measurement, sinogram };
}

/** Rays are compared with those so many pixels away. */
const LAGS = [1, 2, 4, 8];
/** Stretches of so many detectors miss about independently. */
const STRETCH = 16;

/**
 * A projection is more blurred than its image, by this variance in pixels²: 1/6 for the interpolation between pixels, and 1/12 for
 * their width. Held against the data as it is, it would favour an image that is too sharp.
 */
export const PROJECTION_BLUR = 1 / 4;

/**
 * How far a projection misses each stretch of some views, on a scale that rises and falls with the error of its image.
 *
 * - Projecting damps the image's frequency f by √f. Differences between rays at doubling lags, each over the root of its lag, undo
 *   that. They also leave out what is smooth, such as beam hardening.
 * - What a detector misses alike in all these views is a stripe, and is left out too.
 * - Sizes are added, not squares, so that a few rays along metal don't decide.
 */
export function missOf(
  { geometry, grid }: Projector,
  { sinogram, statisticalWeights }: Measurement,
  views: number[],
  projection: Float32Array,
  sharpening: number,
): Float64Array {
  const { detectors, rows } = geometry;
  const pixel = grid.voxel[2] / pitchAtAxis(geometry);
  const reach = Math.max(Math.round(pixel), 1);
  const share = (sharpening * (pixel / reach) ** 2) / 2;
  const misses = new Float32Array(views.length * detectors);
  const stretches = Math.ceil(detectors / STRETCH);
  const totals = new Float64Array(rows * views.length * stretches);
  for (let row = 0; row < rows; row++) {
    const starts = views.map((view) => (row * geometry.views + view) * detectors);
    // Rays that cross the slices are blurred from row to row as well.
    const [isInner, apart] = [
      geometry.isFree && row >= reach && row + reach < rows,
      reach * geometry.views * detectors,
    ];
    for (const [n, start] of starts.entries()) {
      for (let d = 0, i = start; d < detectors; d++, i++) {
        const bend =
          d >= reach && d + reach < detectors
            ? projection[i - reach] + projection[i + reach] - 2 * projection[i]
            : 0;
        const rise = isInner ? projection[i - apart] + projection[i + apart] - 2 * projection[i] : 0;
        misses[n * detectors + d] = sinogram[i] - projection[i] + share * (bend + rise);
      }
    }
    const stripes = tabulate(detectors, (d) => {
      let [total, weights] = [0, 0];
      for (let n = 0; n < starts.length; n++) {
        const [miss, weight] = [misses[n * detectors + d], statisticalWeights?.[starts[n] + d] ?? 1];
        if (Number.isNaN(miss)) continue;
        total += weight * miss;
        weights += weight;
      }
      return total / weights;
    });
    for (const [n, start] of starts.entries()) {
      const line = misses.subarray(n * detectors, (n + 1) * detectors);
      for (let d = 0; d < detectors; d++)
        line[d] = (line[d] - stripes[d]) * Math.sqrt(statisticalWeights?.[start + d] ?? 1);
      const first = (row * views.length + n) * stretches;
      for (const lag of LAGS) {
        const [scale, back] = [lag ** -0.5, lag * reach];
        for (let stretch = 0; stretch < stretches; stretch++) {
          let sizes = 0;
          for (
            let d = Math.max(stretch * STRETCH, back);
            d < Math.min((stretch + 1) * STRETCH, detectors);
            d++
          )
            sizes += Math.abs(line[d] - line[d - back]) || 0;
          totals[first + stretch] += scale * sizes;
        }
      }
    }
  }
  return totals;
}

/** ‖A·x − b‖² and ‖b‖² over some views. */
export function squaresOf(
  { geometry }: Projector,
  { sinogram }: Measurement,
  views: number[],
  projection: Float32Array,
): Record<"missed" | "measured", number> {
  const { detectors } = geometry;
  let [missed, measured] = [0, 0];
  for (let row = 0; row < geometry.rows; row++) {
    for (const view of views) {
      for (let d = 0, i = (row * geometry.views + view) * detectors; d < detectors; d++, i++) {
        missed += (sinogram[i] - projection[i]) ** 2 || 0;
        measured += sinogram[i] ** 2 || 0;
      }
    }
  }
  return { missed, measured };
}

/** White noise is as rough between every other ray as between neighbours. Noise that is this much rougher there has been blurred. */
const BLURRED = 1.15;

/** Whether neighbouring detectors share what a projection misses of some views of the first row. */
export function isNoiseBlurred(
  { geometry: { detectors } }: Projector,
  { sinogram }: Measurement,
  views: number[],
  projection: Float32Array,
): boolean {
  const [near, far] = [1, 2].map((step) => {
    const count = Math.floor(detectors / step);
    const misses = tabulate(views.length * count, (n) => {
      const ray = views[Math.floor(n / count)] * detectors + step * (n % count);
      return sinogram[ray] - projection[ray];
    });
    return noiseLevel(misses, placesIn(misses.length, count));
  });
  return far > BLURRED * near;
}
