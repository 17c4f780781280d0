import type { Observable } from "../ui/observable.ts";
import type { Raster } from "./raster.ts";

/** Across the slices, down a slice's rows, and along a row. */
export const axes = ["z", "y", "x"] as const;
export type Axis = (typeof axes)[number];
export type Voxel = Record<Axis, number>;

/** The plane across one axis, or all three. */
export type Layout = Axis | "all";

/** How the other two axes lie in the plane across each axis. */
export const planeAxes = {
  z: { right: "x", down: "y" },
  y: { right: "x", down: "z" },
  x: { right: "y", down: "z" },
} as const;

export const planeNames = { z: "XY", y: "XZ", x: "YZ" };

export function voxelOf(value: (axis: Axis) => number): Voxel {
  return { z: value("z"), y: value("y"), x: value("x") };
}

/** One of the images that are shown side by side. A difference has its own window, centred on zero. */
export interface Layer {
  title: string;
  isDifference?: boolean;
}

/** What a viewer shows: a job, two jobs and their difference, or the trials of a sweep as a stack. */
export interface Volume {
  shape: Voxel;
  /** A voxel's size, in `unit` if that is known. */
  spacing: Voxel;
  unit?: string;
  /** What a step along z is called, and the number that each is known by. */
  stack: { name: string; numbers: number[] };
  layers: Layer[];
  /** Where along z to begin. Default: the middle. */
  start?: number;
  /** The first is the default. */
  layouts: Layout[];
  /** A raster for each layer, with NaN where the volume is not finished. */
  load(axis: Axis, index: number, signal: AbortSignal): Promise<Raster[]>;
  /** The same with at most so many values along each side, if that is quicker to get. It may lack the last layer. */
  loadCoarse?(axis: Axis, index: number, maxSide: number, signal: AbortSignal): Promise<Raster[]>;
  /** Whether a plane would still come with a sketch in it. Default: never. */
  isSketchy?(axis: Axis, index: number): boolean;
  /** Changes whenever more of it is finished. */
  growth?: Observable<number>;
}

/** The name of a step along an axis, and the number of each. */
export function stepsOf({ stack, shape }: Volume, axis: Axis): Volume["stack"] {
  if (axis === "z") return stack;
  return { name: axis === "y" ? "Row" : "Column", numbers: Array.from({ length: shape[axis] }, (_, i) => i) };
}

export function nearestIndex(numbers: number[], wanted: number): number {
  const distance = (index: number): number => Math.abs(numbers[index] - wanted);
  return numbers.reduce((best, _, index) => (distance(index) < distance(best) ? index : best), 0);
}
