import type { Span } from "../contract/arrays.ts";
import type { SliceMetrics } from "../contract/metrics.ts";
import type { Geometry } from "../geometry/geometry.ts";
import type { Grid } from "../geometry/grid.ts";
import type { Backend, KernelChoice } from "../kernels/backends.ts";
import type { Image, Workspace } from "../kernels/workspace.ts";
import type { FilterName, FilterWindow } from "./fbp/filter.ts";
import type { Rays } from "./fbp/rays.ts";
import type { MemoryLayout, Whole } from "./layout.ts";

export interface KernelOptions {
  kernel?: KernelChoice | Backend;
  /** How many threads one slice may use just now. It is asked before every operation. */
  threads?: () => number;
  /** About the most that the kernels will have to address. It may be left out below 4 GiB. */
  kernelBytes?: number;
  /** The volume that the grid and the rows are a part of. Default: they are all of it. */
  whole?: Whole;
  /** A cone's rays may leave out the voxels that lie further than so many pixels from the axis. */
  radius?: number;
  /** Whether a free orbit takes the general kernels even if it is upright. */
  isGeneral?: boolean;
}

/** Words of memory: those that the kernels must address, and those beside them. */
export interface Words {
  inside: number;
  outside: number;
}

/** The tables of A·x = b that a sweep works on. They hold one page of views. */
export interface RayTables {
  /** b. */
  data: Float32Array;
  /** wᵢ, which is 1 / ‖aᵢ‖² for a ray that counts in full. */
  weights: Float32Array;
  /** ⟨aᵢ, x⟩ as the sweep last met each ray, before it stepped toward it. */
  predicted: Float32Array;
  /** The greatest wᵢ that a ray may have. */
  readonly fullWeight: number;
  /** Brings the page with this view into the tables. */
  turnTo(view: number): void;
  /** Takes note of what `predicted` holds of these views of the page. */
  note(views: number[]): void;
}

/** Kaczmarz's sweep over a span of the order of views, forward or backward: x += λ wᵢ (bᵢ − ⟨aᵢ, x⟩) aᵢ for each ray. */
export interface Sweep {
  (x: Image, places: Span, relaxation: number, direction: 1 | -1): void;
  /** The share of its step that a usual ray is left, where views that go together hold each other back. Default: all. */
  reach?(relaxation: number): number;
}

/** Neighbouring rays of one row in one view, which the projector treats alike. */
export interface RayLine {
  row: number;
  start: number;
  count: number;
}

/**
 * The matrix A of a geometry and a grid, which is never stored. Lengths are counted in pixels, and images and tables of
 * rays lie in the order of `layout`. It takes no memory until it works, and serves any number of solves, one at a time.
 */
export interface Projector {
  readonly geometry: Geometry;
  readonly grid: Grid;
  readonly layout: MemoryLayout;
  readonly workspace: Workspace;
  /** About ‖aᵢ‖² of a ray across the grid. */
  readonly usualSquaredNorm: number;
  /** The views whose sweep costs about twice a proximal step of TV. */
  readonly viewsPerSubset: number;
  /** Whether rays enter and leave the grid through its first and last slices. */
  readonly hasOpenEnds: boolean;
  /** The views that usually see a voxel. Default: all. */
  readonly viewsPerVoxel?: number;

  /** rays = A·x, for some views of one page. */
  forward(x: Image, rays: Float32Array, views: number[]): void;
  /** x += Aᵀ·rays, for some views of one page. */
  back(rays: Float32Array, x: Image, views: number[]): void;
  /** With `mayReorder`, the rays within a view may be taken in whichever order is quickest. */
  sweep(tables: RayTables, order: number[], mayReorder: boolean): Sweep;
  /** What it needs for a method, with the tables of rays but without the images. */
  memory(method: "iterative" | "fbp"): Words;

  /** Writes the filtered back-projection of the rays over `dataUnit` into an image of zeros. */
  filteredBack(
    rays: Rays,
    dataUnit: number,
    filter: FilterName | FilterWindow,
    x: Image,
    onProgress?: (done: number) => void,
  ): void;
  /** ‖A·x − b‖ in the unit of the rays, from as many views as take about as long as `filteredBack`. */
  sampledResidual(x: Image, rays: Rays, dataUnit: number): Pick<SliceMetrics, "residual" | "residualViews">;

  /** A table of zeros, with a place for each ray of a page, that `sweep` can work on. */
  table(): Float32Array;
  /** What ‖aᵢ‖² is taken to be. It repeats through a table. */
  squaredNorms(): Float32Array;
  /** The rays of a view that may meet the grid. */
  linesOf(view: number): RayLine[];
  /** 0 or 1 for the grid's axis that a view's rays step along, and ½ for both. Going from one to the other costs time. */
  axisOf(view: number): number;
  close(): void;
}
