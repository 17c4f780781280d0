import type { Grid } from "../geometry/grid.ts";
import type { Image, Workspace } from "../kernels/workspace.ts";
import { embed, extract, reordered } from "../projectors/images.ts";
import type { Projector, RayTables } from "../projectors/projector.ts";
import { unitsFor } from "./units.ts";

export interface Measurement {
  /** Line integrals, rows × views × detectors. A ray that is not finite is left out. */
  sinogram: Float32Array;
  /** The statistical weight of each ray, above 0 and at most 1, in the shape of the sinogram. Default: 1. */
  statisticalWeights?: Float32Array;
  /** The part of the projector's grid that is the result. Default: all of it. */
  wanted?: Grid;
  /** The support within that part, or within one slice for all: the image is 0 where this is, and outside the part. */
  mask?: Uint8Array;
  /** The true image, of the same shapes. */
  reference?: Float32Array;
}

export interface Bounds {
  min: number | null;
  max: number | null;
}

export type Distance = "residual" | "normalized";

function weightedDistance(a: Float32Array, b: Float32Array, weights: Float32Array): number {
  let sum = 0;
  for (let ray = 0; ray < a.length; ray++) {
    const difference = a[ray] - b[ray];
    sum += weights[ray] * difference * difference;
  }
  return Math.sqrt(sum);
}

/** The A·x = b of a slice or a block, with its constraints, in the units of `unitsFor` and the projector's layout. */
export class Equations implements RayTables {
  readonly projector: Projector;
  readonly workspace: Workspace;
  /** b, with 0 for the rays left out. */
  readonly data: Float32Array;
  /** 1 for a measured ray, 0 for one left out. */
  readonly measured: Float32Array;
  readonly statisticalWeights?: Float32Array;
  readonly predicted: Float32Array;
  /** What 1 stands for in the data, and in an image. */
  readonly dataUnit: number;
  readonly imageUnit: number;
  readonly min: number;
  readonly max: number;
  readonly wanted: Grid;
  readonly #mask?: Image;
  #projection?: Float32Array;
  #weights?: Float32Array;

  constructor(projector: Projector, measurement: Measurement, bounds: Bounds) {
    const { statisticalWeights, mask, wanted = projector.grid } = measurement;
    const sinogram = reordered(projector, measurement.sinogram, "in");
    [this.projector, this.workspace, this.wanted] = [projector, projector.workspace, wanted];
    this.statisticalWeights = statisticalWeights && reordered(projector, statisticalWeights, "in");
    this.measured = new Float32Array(sinogram.length);
    this.data = projector.table();
    let peak = 0;
    for (let ray = 0; ray < sinogram.length; ray++) {
      if (!Number.isFinite(sinogram[ray])) continue;
      this.measured[ray] = 1;
      peak = Math.max(peak, Math.abs(sinogram[ray]));
    }
    const units = unitsFor(peak, wanted.voxel[2], bounds);
    [this.imageUnit, this.dataUnit, this.min, this.max] = [
      units.imageUnit,
      units.dataUnit,
      units.min,
      units.max,
    ];
    for (let ray = 0; ray < sinogram.length; ray++) {
      if (this.measured[ray]) this.data[ray] = sinogram[ray] / this.dataUnit;
    }
    this.#mask = mask && embed(projector, mask.map(Math.sign), 1, wanted);
    this.predicted = projector.table();
  }

  /** P₀: the projection on the box and the support. */
  constrain(x: Image): void {
    this.workspace.overLines("clamp", x.address, x.address, this.min, this.max, this.#mask?.address ?? 0);
  }

  /** The result, or a part of it, in the user's units. */
  pixelsOf(x: Image, part = this.wanted): Float32Array {
    return extract(this.projector, x, this.imageUnit, part);
  }

  /**
   * The statistical weight over ‖aᵢ‖² for each ray that the operators use, else 0. A ray that only grazes a corner of
   * the image (‖aᵢ‖ below a pixel's width) would turn its noise into a bright spot there.
   */
  get weights(): Float32Array {
    if (this.#weights) return this.#weights;
    const squaredNorms = this.projector.squaredNorms();
    const weights = this.projector.table();
    weights.set(this.measured);
    for (let ray = 0; ray < weights.length; ) {
      for (let n = 0; n < squaredNorms.length; n++, ray++)
        weights[ray] *= squaredNorms[n] >= 1 ? (this.statisticalWeights?.[ray] ?? 1) / squaredNorms[n] : 0;
    }
    this.#weights = weights;
    return weights;
  }

  /** Visits the place of each ray of some views. */
  eachRay(views: number[], visit: (ray: number) => void): void {
    const step = this.projector.layout.rayStrides.detector;
    for (const view of views)
      for (const { start, count } of this.projector.linesOf(view))
        for (let ray = start; ray < start + count * step; ray += step) visit(ray);
  }

  /** Res(x) in the user's units. */
  misfit(x: Image, distance: Distance): number {
    this.#projection ??= new Float32Array(this.data.length);
    this.projector.forward(x, this.#projection);
    return this.#distanceOf(this.#projection, distance);
  }

  /** The same of the rays as the last sweep met them, which costs no projection. Before any sweep, Res(0). */
  runningMisfit(distance: Distance): number {
    return this.#distanceOf(this.predicted, distance);
  }

  #distanceOf(projection: Float32Array, distance: Distance): number {
    return distance === "normalized"
      ? weightedDistance(projection, this.data, this.weights) * this.imageUnit
      : weightedDistance(projection, this.data, this.measured) * this.dataUnit;
  }
}
