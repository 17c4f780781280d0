import { spreadIndices } from "../../../numerics/series.ts";
import { MEDIAN_DEVIATE, median } from "../../../numerics/statistics.ts";
import type { Sinogram } from "../../sinogram.ts";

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

function measureGap({ detectors, values }: Sinogram, views: number[], hop: number, gap: number): Gap {
  const [far, near, next, beyond] = [-2, -1, 1, 2].map((k) =>
    gap + k < 0 || gap + k > detectors - 2 ? gap - k : gap + k,
  );
  const [steps, jumps] = [new Float64Array(views.length), new Float64Array(views.length)];
  for (let k = 0; k < views.length; k++) {
    const i = views[k] * detectors;
    const a = values[i + far + 1] - values[i + far];
    const b = values[i + near + 1] - values[i + near];
    const c = values[i + next + 1] - values[i + next];
    const d = values[i + beyond + 1] - values[i + beyond];
    const slope = (a + b + c + d - Math.min(a, b, c, d) - Math.max(a, b, c, d)) / 2;
    steps[k] = values[i + gap + 1] - values[i + gap];
    jumps[k] = steps[k] - slope;
  }
  const blocks = Math.floor(views.length / hop) - 1;
  const [levels, noises, sorted] = [blocks, blocks, 2 * hop].map((length) => new Float64Array(length));
  for (let block = 0; block < blocks; block++) {
    for (let k = 0; k < 2 * hop; k++) {
      const jump = jumps[block * hop + k];
      let place = k;
      for (; place > 0 && sorted[place - 1] > jump; place--) sorted[place] = sorted[place - 1];
      sorted[place] = jump;
    }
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
