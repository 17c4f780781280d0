// A small copy of whole frames, on which an orbit can be tried in a few hundredths of a second.
import type { Places } from "../../geometry/geometry.ts";
import { heightOnAxis, middleRay, pitchAtAxis } from "../../geometry/sight.ts";
import { noiseLevel, placesIn } from "../../numerics/noise.ts";
import { spreadIndices, tabulate } from "../../numerics/series.ts";
import { extremes, finiteMean, rms } from "../../numerics/statistics.ts";
import { circleOfScan, geometryOf, type Scan } from "../../scan/scan.ts";
import { indexAt } from "../../scan/selection.ts";
import { movingPart, type Sinogram, transpose, viewMeans } from "../../scan/sinogram.ts";
import { bell, REACH } from "../fit/copy.ts";
import type { CoarseFrames } from "../geometry/axis/frames.ts";
import { readCoarseFrames } from "../geometry/axis/read.ts";

export interface OrbitFrames {
  frames: CoarseFrames;
  /** Their numbers in the file. */
  views: number[];
  /** Whether they span the whole orbit. */
  isWhole: boolean;
}

/** The views that are read for each stretch of the axis that one sees, and in all. */
const VIEWS = { each: 48, all: 192 };

/** Of a long orbit, the views are read that look within this many of the detector's widths of the fullest one. */
const WINDOW = 3 / 4;

/** `row` has the prepared line integrals of one row in all the file's views. A view that it lacks is left out. */
export async function readOrbitFrames(scan: Scan, row: Sinogram): Promise<OrbitFrames> {
  const [geometry, all] = [geometryOf(scan), viewMeans(row)];
  const means = tabulate(geometry.views, (view) => all[indexAt(scan.views, view)]);
  const heights = means.map((_, view) => heightOnAxis(middleRay(geometry, view)));
  const [reach, { min, max }] = [WINDOW * geometry.detectors * pitchAtAxis(geometry), extremes(heights)];
  const isWhole = max - min <= 2 * reach;
  const fullest = heights[means.indexOf(extremes(means).max)];
  const near = [...means.keys()].filter(
    (view) => Number.isFinite(means[view]) && (isWhole || Math.abs(heights[view] - fullest) <= reach),
  );
  const stretches = 1 + Math.min(max - min, 2 * reach) / (geometry.rows * pitchAtAxis(geometry, "up"));
  const views = spreadIndices(near.length, Math.min(Math.round(VIEWS.each * stretches), VIEWS.all)).map((n) =>
    indexAt(scan.views, near[n]),
  );
  return { frames: await readCoarseFrames(scan, views, circleOfScan(scan).angles), views, isWhole };
}

/** Levels are shares of the root mean square of the line integrals. */
export interface OrbitCopy {
  views: number[];
  /** Its pixels among those of the coarse frames. */
  rows: Places;
  columns: Places;
  /** As rows × views × detectors. */
  values: Float32Array;
  /** The noise, and the part that changes from view to view. */
  noise: number;
  motion: number;
  /** Whether the object covers an edge of the detector. */
  isCovered: boolean;
}

/** A blurred side keeps at least so many pixels, and one with fewer than twice the blur's reach more is left as it is. */
const FEWEST_ROWS = 8;

function placesFor(count: number, wanted: number): Places {
  const pitch = Math.min(wanted, (count - 1) / (FEWEST_ROWS - 1 + 2 * REACH));
  return pitch < 1
    ? { first: 0, pitch: 1, count }
    : { first: REACH * pitch, pitch, count: Math.floor((count - 1) / pitch - 2 * REACH + 1e-9) + 1 };
}

const weightsAt = ({ first, pitch }: Places, n: number): ReturnType<typeof bell> =>
  first > 0 ? bell(first + n * pitch, pitch) : { start: n, weights: Float64Array.of(1) };

/** Each line at some places, and then transposed. Missing values are left out of each mean, unless they are half of it. */
function blurredLines({ views: lines, detectors: length, values }: Sinogram, places: Places): Sinogram {
  const out = new Float32Array(places.count * lines);
  for (let n = 0; n < places.count; n++) {
    const { start, weights } = weightsAt(places, n);
    for (let line = 0; line < lines; line++) {
      let [total, shares] = [0, 0];
      for (let i = 0, at = line * length + start; i < weights.length; i++, at++) {
        if (!Number.isFinite(values[at])) continue;
        total += weights[i] * values[at];
        shares += weights[i];
      }
      out[n * lines + line] = shares > 1 / 2 ? total / shares : Number.NaN;
    }
  }
  return { views: places.count, detectors: lines, values: out };
}

/** The part of each row's values that changes from view to view. */
export function movingRays(values: Float32Array, views: number, detectors: number): Float32Array {
  const moving = new Float32Array(values.length);
  for (let start = 0; start < values.length; start += views * detectors)
    moving.set(
      movingPart({ views, detectors, values: values.subarray(start, start + views * detectors) }).values,
      start,
    );
  return moving;
}

/** An edge is covered if it holds this share of the signal on average. */
const COVERED = 0.05;

/** The copy whose longer side has about so many pixels. Undefined for frames that hold nothing. */
export function orbitCopyOf({ frames, views }: OrbitFrames, width: number): OrbitCopy | undefined {
  const pitch = Math.max((Math.max(frames.detectors, frames.rows) - 1) / (width - 1 + 2 * REACH), 1);
  const [rows, columns] = [
    placesFor(frames.rows, (pitch * frames.detectorSpacing) / frames.rowSpacing),
    placesFor(frames.detectors, pitch),
  ];
  // From views × rows × columns by way of columns × views × rows to rows × columns × views.
  const narrow = blurredLines({ ...frames, views: views.length * frames.rows }, columns);
  const small = blurredLines(
    { views: columns.count * views.length, detectors: frames.rows, values: narrow.values },
    rows,
  ).values;
  const signal = rms(small);
  if (!(signal > 0)) return undefined;
  const [values, rays] = [new Float32Array(small.length), columns.count * views.length];
  for (let start = 0; start < small.length; start += rays) {
    const row = {
      views: columns.count,
      detectors: views.length,
      values: small.subarray(start, start + rays),
    };
    values.set(
      transpose(row).values.map((value) => value / signal),
      start,
    );
  }
  const kept = Math.hypot(...weightsAt(rows, 0).weights) * Math.hypot(...weightsAt(columns, 0).weights);
  const noise = (kept * noiseLevel(frames.values, placesIn(frames.values.length, frames.detectors))) / signal;
  const edges = [0, columns.count - 1].map((column) => values.filter((_, n) => n % columns.count === column));
  return {
    ...{ views, rows, columns, values, noise },
    motion: rms(movingRays(values, views.length, columns.count)),
    isCovered: [...edges, values.subarray(0, rays), values.subarray(-rays)].some(
      (edge) => finiteMean(edge) > COVERED,
    ),
  };
}
