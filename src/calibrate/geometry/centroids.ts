import { tabulate, wrap } from "../../numerics/series.ts";
import { mean, meanSquare, variance } from "../../numerics/statistics.ts";
import type { CenterEstimate, Views } from "../../scan/views.ts";
import { fitSinusoid, viewMoments } from "./moments.ts";

/** In detectors: what sampling alone leaves of a centroid. */
const LEAST_ERROR = 0.002;

/** The standard deviation of the part of a series that is not white noise. */
function slowVariation(series: Float64Array): number {
  const steps = tabulate(series.length - 1, (i) => series[i + 1] - series[i]);
  return Math.sqrt(Math.max(variance(series) - meanSquare(steps) / 2, 0));
}

/**
 * The centre of the sinusoid that the views' centroids follow. It needs no opposite views, so it serves
 * sparse and limited scans, but the object must be seen whole.
 */
export function centerFromCentroids({ sinogram, angles }: Views): CenterEstimate | undefined {
  const freedom = angles.length - 3;
  const moments = freedom >= 2 ? viewMoments(sinogram) : undefined;
  const fit = moments && fitSinusoid(angles, moments.centroid);
  if (!fit) return undefined;
  // Few residuals may be small by chance; the last factor stands in for Student's t.
  const random = Math.sqrt(meanSquare(fit.residuals) / freedom) * (1 + 3 / freedom + 30 / freedom ** 3);
  // What makes the mass vary slowly, such as beam hardening, moves the centroid too, and the fit absorbs it.
  const order = Array.from(angles.keys()).sort((a, b) => wrap(angles[a]) - wrap(angles[b]));
  const inOrder = (series: Float64Array): Float64Array => tabulate(order.length, (i) => series[order[i]]);
  const massError = slowVariation(inOrder(moments.mass)) / mean(moments.mass);
  const width = Math.sqrt(Math.max(mean(moments.spread), 0));
  const systematic = Math.hypot(0.5 * massError * width, slowVariation(inOrder(fit.residuals)), LEAST_ERROR);
  return { center: fit.coefficients[0], error: Math.sqrt(fit.inflation) * Math.hypot(random, systematic) };
}
