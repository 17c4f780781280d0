import type { Job } from "../../../src/client/index.ts";
import { spread } from "../../../src/contract/sampling.ts";
import { gather, type Raster, subtract } from "../viewer/raster.ts";
import { type Axis, planeAxes, type Volume } from "../viewer/volume.ts";
import { sliceSpan } from "./summary.ts";
import { frameOf, gridOf, loadPlane, sliceShapeOf } from "./volume.ts";

/** Two jobs on one grid. */
export interface Pairing {
  /** For each job, its slices that are shown, by their places in its result. */
  slices: number[][];
  /** For each job, its rows and its columns that are shown. */
  pixels: Record<"y" | "x", number[][]>;
  /** Whether they are the same slices of the scan. */
  isMatched: boolean;
  /** Why the images cannot be subtracted. */
  obstacle?: string;
}

const isNear = (a: number, b: number, share: number): boolean => Math.abs(a - b) <= share * a;
const counting = (length: number, at: (i: number) => number): number[] =>
  Array.from({ length }, (_, i) => at(i));

/** Where a job's rows or columns begin and end, in pixels from the axis. */
function extentOf(job: Job, axis: "y" | "x"): { start: number; length: number } {
  const { origin, voxelSize } = gridOf(job);
  const length = sliceShapeOf(job)[axis];
  return {
    start: Math.round(origin[axis] / voxelSize[axis]) - (job.resolved?.image?.size ?? length) / 2,
    length,
  };
}

/** Pairs slices by their numbers in the scan, and pixels by their places around the axis. */
export function pair(jobs: Job[]): Pairing {
  const grids = jobs.map(gridOf);
  const [a, b] = grids;
  const common = a.sliceNumbers.filter((number) => b.sliceNumbers.includes(number));
  const isMatched = common.length > 0;
  const slices = grids.map(({ sliceNumbers }) =>
    isMatched ? common.map((number) => sliceNumbers.indexOf(number)) : [Math.floor(sliceNumbers.length / 2)],
  );

  const isSamePixel = isNear(a.voxelSize.x, b.voxelSize.x, 1e-6) && a.unit === b.unit;
  const [down, across] = (["y", "x"] as const).map((axis) => {
    const own = jobs.map((job) => extentOf(job, axis));
    const first = Math.max(...own.map(({ start }) => start));
    return {
      own,
      first,
      shared: Math.floor(Math.min(...own.map(({ start, length }) => start + length)) - first),
    };
  });
  const isOverlaid = isSamePixel && down.shared > 0 && across.shared > 0;
  const [y, x] = [down, across].map(({ own, first, shared }) => {
    const shown = isOverlaid ? shared : Math.max(...own.map(({ length }) => length));
    return own.map(({ start, length }) =>
      counting(shown, (i) => Math.floor(isOverlaid ? i + first - start : ((i + 0.5) * length) / shown)),
    );
  });

  const sizes = jobs.map((job) => job.resolved?.image?.size ?? 0);
  const obstacles = [
    !isMatched &&
      `They have no slice in common: A has ${sliceSpan(jobs[0])} of its scan, and B ${sliceSpan(jobs[1])}. The middle one of each is shown.`,
    !isSamePixel && "Their pixels differ in size or in unit. Each image is shown whole, at the same width.",
    !isOverlaid && "Their regions do not overlap. Each is shown whole, at the same width.",
    (sizes[0] - sizes[1]) % 2 !== 0 &&
      `A is ${sizes[0]} pixels wide and B ${sizes[1]}, so their pixels lie half a pixel apart.`,
  ];
  return {
    slices,
    pixels: { y, x },
    isMatched,
    obstacle: obstacles.find((text) => typeof text === "string"),
  };
}

/** The two jobs side by side, with their difference if that means anything. */
export function pairedVolume(jobs: Job[], titles: string[], { slices, pixels, obstacle }: Pairing): Volume {
  const [a, b] = jobs.map(frameOf);
  const [count, height, width] = [slices, pixels.y, pixels.x].map(([own]) => own.length);
  // The width that is shown of each. A scale bar in a unit would be wrong for one of two that differ.
  const [widthA, widthB] = [a, b].map(
    ({ spacing }, i) => (pixels.x[i][width - 1] - pixels.x[i][0] + 1) * spacing.x,
  );
  const heightA = (pixels.y[0][height - 1] - pixels.y[0][0] + 1) * a.spacing.y;
  const slicesApart = count > 1 ? Math.abs(slices[0][1] - slices[0][0]) : 1;

  const shown = jobs.map((_, i) => ({ z: slices[i], y: pixels.y[i], x: pixels.x[i] }));
  // Coarse planes of two different grids hold different voxels, so their difference would show edges that aren't there.
  const isOneGrid = JSON.stringify([a.shape, shown[0]]) === JSON.stringify([b.shape, shown[1]]);

  async function load(axis: Axis, index: number, signal: AbortSignal, maxSide?: number): Promise<Raster[]> {
    const rasters = await Promise.all(
      jobs.map(async (job, i) => {
        const plane = await loadPlane(job, axis, shown[i][axis][index], signal, maxSide);
        /** The places of the shown voxels among the `count` values that the plane has along an axis. */
        const places = (along: Axis, count: number): number[] => {
          const [own, length] = [shown[i][along], [a, b][i].shape[along]];
          const picked = spread(own.length, Math.min(own.length, maxSide ?? own.length));
          return picked.map((at) => Math.floor(((own[at] + 0.5) * count) / length));
        };
        const { down, right } = planeAxes[axis];
        return gather(plane, places(down, plane.height), places(right, plane.width));
      }),
    );
    return obstacle || (maxSide && !isOneGrid) ? rasters : [...rasters, subtract(rasters[0], rasters[1])];
  }
  return {
    shape: { z: count, y: height, x: width },
    spacing: { z: a.spacing.z * slicesApart, y: heightA / height, x: widthA / width },
    unit: a.unit === b.unit && isNear(widthA, widthB, 0.02) ? a.unit : undefined,
    stack: { name: "Slice", numbers: slices[0].map((slice) => a.stack.numbers[slice]) },
    layers: [
      ...titles.map((title) => ({ title })),
      ...(obstacle ? [] : [{ title: "A − B", isDifference: true }]),
    ],
    layouts: count > 1 ? ["z", "y", "x"] : ["z"],
    load,
    loadCoarse: (axis, index, maxSide, signal) => load(axis, index, signal, maxSide),
  };
}
