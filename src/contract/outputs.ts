// What a file tells of the result in it.
import type { GreyWindow, LengthUnit, Parts } from "./arrays.ts";
import { axes, planesAlong, type VolumeAxis } from "./grid.ts";
import type { VoxelGrid } from "./job.ts";
import type { Params } from "./params.ts";
import type { SliceShape } from "./plan.ts";
import type { Warning } from "./problem.ts";
import type { RecipeContent } from "./recipe.ts";

export interface ImageAxis {
  name: VolumeAxis;
  length: number;
  spacing: number;
  /** Where its first voxel lies. The whole image begins at 0. */
  origin: number;
}

/** Where an image came from, and what is in doubt about it. */
interface Provenance {
  /** The job's, if a service made it. */
  id?: string;
  warnings?: Warning[];
  /** The name of each part's file. */
  sources?: Parts<string>;
  /** The user's own. */
  metadata?: object;
  /** How to solve other scans like this one. */
  recipe?: RecipeContent;
}

/** All that a file says of a volume or of a plane through it. */
export interface ImageFacts extends Provenance {
  name: string;
  /** Two or three, slowest first. */
  axes: ImageAxis[];
  voxelSize: VoxelGrid["voxelSize"];
  origin: VoxelGrid["origin"];
  unit: LengthUnit | null;
  /** The scan's rows of the slices that the image has, and of those among them that were not finished. */
  sliceNumbers: number[];
  unfinished?: number[];
  resolved: Params;
  /** The values that 16 bits span, or that a viewer first shows as black and white. */
  window?: GreyWindow;
  /** The characters kept for the record, where the values are written before all warnings are known. */
  recordLength?: number;
}

export interface VolumeFacts extends Provenance, SliceShape {
  name: string;
  grid: VoxelGrid;
  resolved: Params;
  /** The indices of the slices that are not finished. */
  missing?: number[];
}

export interface PlaneAddress {
  axis: VolumeAxis;
  index: number;
}

/** Of the whole volume, or of one plane. A volume of one slice is that plane. */
export function imageFactsOf(volume: VolumeFacts, plane?: PlaneAddress): ImageFacts {
  const { name, grid, resolved, missing = [], id, warnings, sources, metadata, recipe } = volume;
  const { voxelSize, unit } = grid;
  const isSlice = plane?.axis === "z";
  const origin = plane
    ? { ...grid.origin, [plane.axis]: grid.origin[plane.axis] + plane.index * voxelSize[plane.axis] }
    : grid.origin;
  const sliceNumbers = isSlice ? [grid.sliceNumbers[plane.index]] : grid.sliceNumbers;
  const across = plane?.axis ?? (sliceNumbers.length === 1 ? "z" : undefined);
  const unfinished = missing
    .filter((slice) => !isSlice || slice === plane.index)
    .map((slice) => grid.sliceNumbers[slice]);
  return {
    name,
    axes: axes
      .filter((axis) => axis !== across)
      .map((axis) => ({
        name: axis,
        length: axis === "z" ? sliceNumbers.length : planesAlong(volume, axis),
        spacing: voxelSize[axis],
        origin: origin[axis],
      })),
    voxelSize,
    origin,
    unit,
    sliceNumbers,
    ...(unfinished.length > 0 && { unfinished }),
    resolved,
    id,
    warnings,
    sources,
    metadata,
    recipe,
  };
}

/** An image as pages of rows. */
export function pagesOf({ axes }: ImageFacts): { pages: number; height: number; width: number } {
  const [width, height, pages = 1] = axes.map(({ length }) => length).reverse();
  return { pages, height, width };
}
