import { framesOf, type RayValues } from "../geometry/frames.ts";
import type { Grid, Volume } from "../geometry/grid.ts";
import type { Image, Workspace } from "../kernels/workspace.ts";
import { measuredRays, type Rays } from "../projectors/fbp/rays.ts";
import { embed, extract, viewPages } from "../projectors/images.ts";
import type { Projector, RayTables } from "../projectors/projector.ts";
import { unitsFor } from "./units.ts";

export interface Measurement<Values extends RayValues = Float32Array> {
  /** Line integrals. A ray that is not finite is left out. Only a projector whose tables hold one view takes frames. */
  sinogram: Values;
  /** The statistical weight of each ray, above 0 and at most 1. Default: 1. */
  statisticalWeights?: Values;
  /** The part of the projector's grid that is the result. Default: all of it. */
  wanted?: Grid;
  /** The support within `masked`, or within one slice for all: the image is 0 where this is, and outside that grid. */
  mask?: Uint8Array;
  /** Default: the wanted part. */
  masked?: Grid;
  /** The true image of the wanted part, or one slice for all. */
  reference?: Float32Array;
  /** A coarse solution, which the loop refines as far as a distance from the axis. */
  start?: CoarseStart;
}

export type CoarseStart = Volume & { radius: number };

export interface Bounds {
  min: number | null;
  max: number | null;
}

export type Distance = "residual" | "normalized";

/** The mask as an image of ones and zeros. */
export function supportOf(
  projector: Projector,
  { mask, wanted, masked = wanted }: Measurement<RayValues>,
): Image | undefined {
  return mask && embed(projector, mask.map(Math.sign), 1, masked);
}

function weightedSquares(
  a: Float32Array,
  b: Float32Array,
  weights: Float32Array,
  start: number,
  stop: number,
): number {
  let sum = 0;
  for (let ray = start; ray < stop; ray++) {
    const difference = a[ray] - b[ray];
    sum += weights[ray] * difference * difference;
  }
  return sum;
}

/** Fills a page's tables. A ray that only grazes a corner of the image (‖aᵢ‖ below a pixel's width) would turn its noise into a bright spot there. */
function fillPage(
  { data, measured, weights, statisticalWeights }: Equations,
  sinogram: Float32Array,
  scale: number,
  squaredNorms: Float32Array,
): void {
  for (let ray = 0, n = 0; ray < data.length; ray++, n = n + 1 < squaredNorms.length ? n + 1 : 0) {
    const isMeasured = Number.isFinite(sinogram[ray]);
    measured[ray] = isMeasured ? 1 : 0;
    data[ray] = isMeasured ? sinogram[ray] * scale : 0;
    weights[ray] =
      isMeasured && squaredNorms[n] >= 1
        ? (statisticalWeights ? statisticalWeights[ray] : 1) / squaredNorms[n]
        : 0;
  }
}

/**
 * The A·x = b of a slice or a block, with its constraints, in the units of `unitsFor` and the projector's layout. Its tables hold one
 * page of views at a time.
 */
export class Equations implements RayTables {
  readonly projector: Projector;
  readonly workspace: Workspace;
  readonly rays: Rays;
  /** b, with 0 for the rays left out. */
  readonly data: Float32Array;
  /** 1 for a measured ray, 0 for one left out. */
  readonly measured: Float32Array;
  /** The statistical weight over ‖aᵢ‖² for each ray that the operators use, else 0. */
  readonly weights: Float32Array;
  statisticalWeights?: Float32Array;
  readonly predicted: Float32Array;
  readonly fullWeight: number;
  /** What 1 stands for in the data, and in an image. */
  readonly dataUnit: number;
  readonly imageUnit: number;
  readonly min: number;
  readonly max: number;
  readonly wanted: Grid;
  /** Sees each view that `note` is called for, while it is in the tables. */
  onNote?: (view: number) => void;
  readonly #mask?: Image;
  readonly #pageOf: (view: number) => Pick<Measurement, "sinogram" | "statisticalWeights">;
  readonly #squaredNorms: Float32Array;
  #projection?: Float32Array;
  #held?: number;

  constructor(projector: Projector, measurement: Measurement<RayValues>, bounds: Bounds) {
    const [{ geometry, layout }, { sinogram, statisticalWeights, wanted = projector.grid }] = [
      projector,
      measurement,
    ];
    [this.projector, this.workspace, this.wanted] = [projector, projector.workspace, wanted];
    const frames = framesOf(sinogram, geometry);
    const weights = statisticalWeights && framesOf(statisticalWeights, geometry);
    this.#pageOf = (view) =>
      layout.page === "one"
        ? { sinogram: frames.of(view), statisticalWeights: weights?.of(view) }
        : (measurement as Measurement);
    this.rays = measuredRays(frames, geometry);
    ({
      imageUnit: this.imageUnit,
      dataUnit: this.dataUnit,
      min: this.min,
      max: this.max,
    } = unitsFor(this.rays.peak, wanted.voxel[2], bounds));
    this.#squaredNorms = projector.squaredNorms();
    this.fullWeight = 1 / Math.max(this.#squaredNorms[0], 1);
    [this.data, this.weights, this.predicted] = [0, 1, 2].map(() => projector.table());
    this.measured = new Float32Array(this.data.length);
    this.#mask = supportOf(projector, { ...measurement, wanted });
    this.turnTo(0);
  }

  turnTo(view: number): void {
    const page = this.projector.layout.page === "one" ? view : 0;
    if (page === this.#held) return;
    const { sinogram, statisticalWeights } = this.#pageOf(view);
    [this.#held, this.statisticalWeights] = [page, statisticalWeights];
    fillPage(this, sinogram, 1 / this.dataUnit, this.#squaredNorms);
  }

  /** Brings some views, by default all, into the tables a page at a time. */
  *pages(views?: number[]): Generator<number[]> {
    for (const page of viewPages(this.projector, views)) {
      this.turnTo(page[0]);
      yield page;
    }
  }

  note(views: number[]): void {
    for (const view of views) this.onNote?.(view);
  }

  /** P₀: the projection on the box and the support. */
  constrain(x: Image): void {
    this.workspace.overLines("clamp", x.address, x.address, this.min, this.max, this.#mask?.address ?? 0);
  }

  /** The result, or a part of it, in the user's units. */
  pixelsOf(x: Image, part = this.wanted): Float32Array {
    return extract(this.projector, x, this.imageUnit, part);
  }

  /** Visits the place of each ray of some views of the page. */
  eachRay(views: number[], visit: (ray: number) => void): void {
    for (const view of views)
      for (const { start, count } of this.projector.linesOf(view))
        for (let ray = start; ray < start + count; ray++) visit(ray);
  }

  /** Res(x) in the user's units, over some views or all. Without an image it is Res(0). */
  misfit(x: Image | undefined, distance: Distance, views?: number[]): number {
    this.#projection ??= new Float32Array(this.data.length);
    let sum = 0;
    for (const page of this.pages(views)) {
      if (x) this.projector.forward(x, this.#projection, page);
      else this.#projection.fill(0);
      for (const view of page) sum += this.squaresOf(view, distance, this.#projection);
    }
    return Math.sqrt(sum) * this.unitOf(distance);
  }

  /** A view's share of Res² for a projection of its page, in the square of `unitOf`. */
  squaresOf(view: number, distance: Distance, projection = this.predicted): number {
    const weights = distance === "normalized" ? this.weights : this.measured;
    let sum = 0;
    const {
      geometry: { views, detectors },
      layout,
    } = this.projector;
    const [first, step] = layout.page === "all" ? [view * detectors, views * detectors] : [0, detectors];
    for (let start = first; start < weights.length; start += step)
      sum += weightedSquares(projection, this.data, weights, start, start + detectors);
    return sum;
  }

  unitOf(distance: Distance): number {
    return distance === "normalized" ? this.imageUnit : this.dataUnit;
  }
}
