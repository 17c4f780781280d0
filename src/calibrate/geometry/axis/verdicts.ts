import { clamp } from "../../../numerics/series.ts";
import { mean, meanSquare, noiseLevel, quantiles, variance } from "../../../numerics/statistics.ts";
import type { AxisFit } from "./fit.ts";
import { partingOf } from "./fit.ts";
import type { Frames } from "./frames.ts";
import { LEAST_ROWS } from "./frames.ts";
import { visitRays } from "./pairs.ts";

/** Two fits are compared in so many strips of the detector, by their distance from the axis. */
const STRIPS = 16;

/** The mean squared difference of opposite rays in each strip, mostly from the rows where a cone is a fan. */
function misfits(frames: Frames, fit: AxisFit, reach: number): Float64Array {
  const parting = partingOf(frames);
  const [squares, weights] = [0, 1].map(() => new Float64Array(STRIPS));
  visitRays(frames, fit.pairs, fit, ({ offset, height, direct, mirrored }) => {
    const strip = Math.floor((STRIPS * Math.abs(offset)) / reach);
    if (strip >= STRIPS) return;
    const weight = 1 / (1 + (parting * height) ** 2);
    squares[strip] += weight * (direct.value - mirrored.value) ** 2;
    weights[strip] += weight;
  });
  return squares.map((total, strip) => total / weights[strip]);
}

/** Whether opposite rays clearly agree better in one fit than in its rival. */
export function beats(frames: Frames, fit: AxisFit, rival: AxisFit): boolean {
  const reach = Math.min(fit.center, frames.detectors - 1 - fit.center) * frames.detectorSpacing;
  const [own, other] = [fit, rival].map((candidate) => misfits(frames, candidate, reach));
  // Strips of air tell nothing, however small their differences are.
  const floor = 0.1 * mean(own.filter(Number.isFinite));
  const gains = own
    .map((misfit, i) => Math.log((other[i] + floor) / (misfit + floor)))
    .filter(Number.isFinite);
  // A gain must be beyond chance, which a halving always is.
  return (
    gains.length > 3 && mean(gains) > clamp(2.5 * Math.sqrt(variance(gains) / (gains.length - 1)), 0.15, 0.7)
  );
}

/** Opposite rays, with their distance in rows from the central row, and the frames' slope there. */
interface Edge {
  height: number;
  slope: number;
  difference: number;
}

const differenceOf = (edges: Edge[]): number => Math.sqrt(meanSquare(edges.map((edge) => edge.difference)));

/** The pixels by which edges seem shifted between opposite rays. */
const shiftOf = (edges: Edge[]): number =>
  differenceOf(edges) / Math.sqrt(meanSquare(edges.map((edge) => edge.slope)));

/**
 * Whether opposite rays differ as a cone's do: steep edges seem shifted, by more than noise explains, but not near the
 * central row. In a stack of fans all rows agree alike.
 */
export function looksLikeCone(frames: Frames, fit: AxisFit): boolean {
  if (frames.rows < LEAST_ROWS) return false;
  const edges: Edge[] = [];
  visitRays(frames, fit.pairs, fit, ({ height, direct, mirrored }) => {
    const slope = Math.hypot(direct.up + mirrored.up, direct.across - mirrored.across) / 2;
    edges.push({
      height: Math.abs(height) / frames.rowSpacing,
      slope,
      difference: direct.value - mirrored.value,
    });
  });
  const steepest = (some: Edge[]): Edge[] => {
    const least = quantiles(some.map(({ slope }) => slope))(0.75);
    return some.filter(({ slope }) => slope > least);
  };
  const near = steepest(edges.filter(({ height }) => height < 1 + frames.rows / 32));
  const far = steepest(edges.filter(({ height }) => height > frames.rows / 8));
  const noise = noiseLevel(frames.values);
  const isShifted = shiftOf(far) > Math.max(0.15, 1.5 * shiftOf(near));
  return isShifted && differenceOf(far) > 1.3 * Math.max(noise, differenceOf(near));
}
