import type { ImageFit } from "../../contract/metrics.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { finiteSquares } from "../../numerics/statistics.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/** So many evenly spread views stand for all in what is expected. */
const MEASURED_VIEWS = 32;

/**
 * What no image can follow: each ray's departure from the mean of the two that lie a pixel away. That has 1.5 times
 * the variance of noise, and holds the detail that is finer than the pixels.
 */
function roughnessOf({ views, detectors, values }: Sinogram, reach: number): number {
  let [squares, count] = [0, 0];
  for (const view of spreadIndices(views, MEASURED_VIEWS)) {
    for (let i = view * detectors + reach; i < (view + 1) * detectors - reach; i++) {
      const departure = values[i] - (values[i - reach] + values[i + reach]) / 2;
      if (!Number.isFinite(departure)) continue;
      squares += departure * departure;
      count++;
    }
  }
  return Math.sqrt(squares / ((3 / 2) * count)) || 0;
}

/** How well an image fits these rays, if it misses them by ‖A·x − b‖ = `misfit` and its pixels span so many detectors. */
export function fitOf(rays: Sinogram, misfit: number, pixelWidth: number): ImageFit {
  const { squares, count } = finiteSquares(rays.values);
  if (squares === 0) return { unexplained: 0, expected: 0, signal: 0 };
  const signal = Math.sqrt(squares / count);
  const roughness = roughnessOf(rays, Math.max(Math.round(pixelWidth), 1));
  const rounded = (value: number): number => +value.toPrecision(4);
  return {
    unexplained: rounded(misfit / Math.sqrt(squares)),
    expected: rounded(roughness / signal),
    signal: rounded(signal),
  };
}
