import { spreadIndices } from "../../numerics/series.ts";
import { MEDIAN_DEVIATE, median } from "../../numerics/statistics.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/** The views are judged in about so many blocks, each of which overlaps the next by half. */
const BLOCKS = 24;
const LEAST_HOP = 4;
const LEAST_BLOCKS = 5;

/** The gap between a detector and the next. */
export interface Gap {
  /** In each sampled view, the step across it, and that less the slope of the steps around it. */
  steps: Float64Array;
  jumps: Float64Array;
  /** Their median and their spread in each block. */
  levels: Float64Array;
  noises: Float64Array;
  /** The median of the levels. */
  usual: number;
}

/** The step across a gap in a view, which begins at `start`. Beyond the detector's end, the gap as far on the other side stands in. */
function stepAt({ detectors, values }: Sinogram, start: number, gap: number, offset: number): number {
  const i = start + (gap + offset < 0 || gap + offset > detectors - 2 ? gap - offset : gap + offset);
  return values[i + 1] - values[i];
}

/** The median of the two steps on each side of a gap. */
function slopeAround(sinogram: Sinogram, start: number, gap: number): number {
  const a = stepAt(sinogram, start, gap, -2);
  const b = stepAt(sinogram, start, gap, -1);
  const c = stepAt(sinogram, start, gap, 1);
  const d = stepAt(sinogram, start, gap, 2);
  return (a + b + c + d - Math.min(a, b, c, d) - Math.max(a, b, c, d)) / 2;
}

/** Fills `sorted` with the values from `start` on. They are few. */
function sortInto(sorted: Float64Array, values: Float64Array, start: number): void {
  for (let k = 0; k < sorted.length; k++) {
    const value = values[start + k];
    let place = k;
    for (; place > 0 && sorted[place - 1] > value; place--) sorted[place] = sorted[place - 1];
    sorted[place] = value;
  }
}

function measureGap(sinogram: Sinogram, views: number[], hop: number, gap: number): Gap {
  const steps = new Float64Array(views.length);
  const jumps = new Float64Array(views.length);
  for (let k = 0; k < views.length; k++) {
    const start = views[k] * sinogram.detectors;
    steps[k] = stepAt(sinogram, start, gap, 0);
    jumps[k] = steps[k] - slopeAround(sinogram, start, gap);
  }
  const levels = new Float64Array(Math.floor(views.length / hop) - 1);
  const noises = new Float64Array(levels.length);
  const sorted = new Float64Array(2 * hop);
  for (let block = 0; block < levels.length; block++) {
    sortInto(sorted, jumps, block * hop);
    levels[block] = (sorted[hop - 1] + sorted[hop]) / 2;
    noises[block] = (sorted[2 * hop - 1 - (hop >> 1)] - sorted[hop >> 1]) / (2 * MEDIAN_DEVIATE);
  }
  return { steps, jumps, levels, noises, usual: median(levels) };
}

/** How the values jump between neighbouring detectors, in some of the views. A block starts after each `hop` of those. */
export interface Jumps {
  gaps: Gap[];
  views: number[];
  hop: number;
}

/** For a sinogram without NaN. With too few views, it gives no gap. */
export function measureJumps(sinogram: Sinogram, mostViews: number): Jumps {
  const views = spreadIndices(sinogram.views, mostViews);
  const hop = Math.max(Math.round(views.length / BLOCKS), LEAST_HOP);
  const length = views.length >= (LEAST_BLOCKS + 1) * hop ? sinogram.detectors - 1 : 0;
  return { gaps: Array.from({ length }, (_, gap) => measureGap(sinogram, views, hop, gap)), views, hop };
}

/** The widest stripe that is known by its shape alone. */
const WIDEST_BOX = 4;

/**
 * The detectors between two equal and opposite jumps, with none near them, through most of the scan. No wall casts such a
 * shadow. A wire on the axis may, so the detectors there are not among them.
 */
export function boxedDetectors({ gaps }: Jumps, center: number, faintest: number): number[] {
  return gaps.flatMap(({ usual }, left) => {
    if (!(Math.abs(usual) > faintest)) return [];
    const isSmall = (jump: number): boolean => Math.abs(jump) < Math.abs(usual) / 4;
    const width =
      1 + gaps.slice(left + 1, left + 1 + WIDEST_BOX).findIndex((gap) => isSmall(gap.usual + usual));
    const around = gaps.slice(Math.max(left - 3, 0), left + width + 4);
    const isBox = width > 0 && around.filter((gap) => !isSmall(gap.usual)).length === 2;
    const isOnAxis = Math.abs(left + (width + 1) / 2 - center) < 1;
    return isBox && !isOnAxis ? Array.from({ length: width }, (_, k) => left + 1 + k) : [];
  });
}
