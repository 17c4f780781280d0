import type { Job } from "../../../src/client/index.ts";
import { gather, type Raster, subtract } from "../viewer/raster.ts";
import type { Axis, Volume } from "../viewer/volume.ts";
import { sliceSpan } from "./summary.ts";
import { frameOf, gridOf, loadPlane, sizeOf } from "./volume.ts";

/** Two jobs on one grid. */
export interface Pairing {
  /** For each job, its slices that are shown, by their places in its result. */
  slices: number[][];
  /** For each job, its rows or columns that are shown. */
  pixels: number[][];
  /** Whether they are the same slices of the scan. */
  isMatched: boolean;
  /** Why the images cannot be subtracted. */
  obstacle?: string;
}

const isNear = (a: number, b: number, share: number): boolean => Math.abs(a - b) <= share * a;
const counting = (length: number, at: (i: number) => number): number[] =>
  Array.from({ length }, (_, i) => at(i));

/** Pairs slices by their numbers in the scan, and pixels by their places around the axis. */
export function pair(jobs: Job[]): Pairing {
  const [grids, sizes] = [jobs.map(gridOf), jobs.map(sizeOf)];
  const [a, b] = grids;
  const common = a.sliceNumbers.filter((number) => b.sliceNumbers.includes(number));
  const isMatched = common.length > 0;
  const slices = grids.map(({ sliceNumbers }) =>
    isMatched ? common.map((number) => sliceNumbers.indexOf(number)) : [Math.floor(sliceNumbers.length / 2)],
  );

  const isSamePixel = isNear(a.voxelSize.x, b.voxelSize.x, 1e-6) && a.unit === b.unit;
  const isAligned = isSamePixel && (sizes[0] - sizes[1]) % 2 === 0;
  const shown = isSamePixel ? Math.min(...sizes) : Math.max(...sizes);
  const pixels = sizes.map((size) =>
    counting(shown, (i) => Math.floor(isSamePixel ? i + (size - shown) / 2 : ((i + 0.5) * size) / shown)),
  );

  const obstacle = !isMatched
    ? `They have no slice in common: A has ${sliceSpan(jobs[0])} of its scan, and B ${sliceSpan(jobs[1])}. The middle one of each is shown.`
    : isSamePixel
      ? `A is ${sizes[0]} pixels wide and B ${sizes[1]}, so their pixels lie half a pixel apart.`
      : "Their pixels differ in size or in unit. Each image is shown whole, at the same width.";
  return { slices, pixels, isMatched, obstacle: isMatched && isAligned ? undefined : obstacle };
}

/** The two jobs side by side, with their difference if that means anything. */
export function pairedVolume(jobs: Job[], titles: string[], { slices, pixels, obstacle }: Pairing): Volume {
  const [a, b] = jobs.map(frameOf);
  const [count, size] = [slices[0].length, pixels[0].length];
  // The width that is shown of each. A scale bar in a unit would be wrong for one of two that differ.
  const [widthA, widthB] = [a, b].map(
    ({ spacing }, i) => (pixels[i][size - 1] - pixels[i][0] + 1) * spacing.x,
  );
  const slicesApart = count > 1 ? Math.abs(slices[0][1] - slices[0][0]) : 1;

  async function load(axis: Axis, index: number, signal: AbortSignal): Promise<Raster[]> {
    const rasters = await Promise.all(
      jobs.map(async (job, i) => {
        const [across, down] = axis === "z" ? [slices[i], pixels[i]] : [pixels[i], slices[i]];
        return gather(await loadPlane(job, axis, across[index], signal), down, pixels[i]);
      }),
    );
    return obstacle ? rasters : [...rasters, subtract(rasters[0], rasters[1])];
  }
  return {
    shape: { z: count, y: size, x: size },
    spacing: { z: a.spacing.z * slicesApart, y: widthA / size, x: widthA / size },
    unit: a.unit === b.unit && isNear(widthA, widthB, 0.02) ? a.unit : undefined,
    stack: { name: "Slice", numbers: slices[0].map((slice) => a.stack.numbers[slice]) },
    layers: [
      ...titles.map((title) => ({ title })),
      ...(obstacle ? [] : [{ title: "A − B", isDifference: true }]),
    ],
    layouts: count > 1 ? ["z", "y", "x"] : ["z"],
    load,
  };
}
