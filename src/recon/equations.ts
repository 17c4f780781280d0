import type { Image, Workspace } from "../kernels/workspace.ts";
import { isStack } from "./geometry.ts";
import { inRayOrder } from "./layout.ts";
import type { Projector } from "./projector.ts";
import type { System } from "./system.ts";
import { unitsFor } from "./units.ts";

export interface Measurement {
  /** Line integrals, rows × views × detectors. A ray that is not finite is left out. */
  sinogram: Float32Array;
  /** How much each ray counts, above 0 and at most 1, in the shape of the sinogram. Default: 1. */
  precision?: Float32Array;
  /** The support, size² or slices × size²: the image is 0 where this is. */
  mask?: Uint8Array;
  /** The true image, size² or slices × size². */
  reference?: Float32Array;
}

export interface Bounds {
  min: number | null;
  max: number | null;
}

export type Distance = "residual" | "normalized";

/** What an operator on one slice needs. */
export interface PlaneEquations
  extends Pick<Equations, "workspace" | "data" | "predicted" | "precision" | "weights"> {
  projector: Projector;
}

function weightedDistance(a: Float32Array, b: Float32Array, weights: Float32Array): number {
  let sum = 0;
  for (let ray = 0; ray < a.length; ray++) {
    const difference = a[ray] - b[ray];
    sum += weights[ray] * difference * difference;
  }
  return Math.sqrt(sum);
}

/**
 * The A·x = b of a slice or a block, with its constraints. Inside, lengths are counted in pixels and the data are scaled
 * to at most 1, so that float32 neither overflows nor underflows, whatever the user's units. Tables by ray are
 * in the order of `rayStrides`.
 */
export class Equations {
  readonly system: System;
  readonly workspace: Workspace;
  /** b, with 0 for the rays left out. */
  readonly data: Float32Array;
  /** 1 for a measured ray, 0 for one left out. */
  readonly measured: Float32Array;
  readonly precision?: Float32Array;
  /** What 1 stands for in the data, and in an image. */
  readonly dataUnit: number;
  readonly imageUnit: number;
  readonly min: number;
  readonly max: number;
  /** ⟨aᵢ, x⟩ as the operator last met each ray, before it stepped toward it. */
  readonly predicted: Float32Array;
  readonly #mask?: Image;
  #projection?: Float32Array;
  #weights?: Float32Array;

  constructor(system: System, { sinogram: given, precision, mask }: Measurement, bounds: Bounds) {
    this.system = system;
    this.precision = precision && inRayOrder(system.geometry, precision);
    this.workspace = system.workspace;
    const sinogram = inRayOrder(system.geometry, given);
    this.measured = new Float32Array(sinogram.length);
    this.data = this.#table();
    let peak = 0;
    for (let ray = 0; ray < sinogram.length; ray++) {
      if (!Number.isFinite(sinogram[ray])) continue;
      this.measured[ray] = 1;
      peak = Math.max(peak, Math.abs(sinogram[ray]));
    }
    const units = unitsFor(peak, system.geometry.pixelSize, bounds);
    this.imageUnit = units.imageUnit;
    this.dataUnit = units.dataUnit;
    for (let ray = 0; ray < sinogram.length; ray++) {
      if (this.measured[ray]) this.data[ray] = sinogram[ray] / this.dataUnit;
    }
    this.min = units.min;
    this.max = units.max;
    this.#mask = mask && system.toGrid(mask.map(Math.sign), 1);
    this.predicted = this.#table();
  }

  /** A table by ray. Those of a stack lie in the arena, since its sweep runs in the kernels. */
  #table(): Float32Array {
    const { length } = this.measured;
    return isStack(this.system.geometry)
      ? this.workspace.arena.allocate(length).values
      : new Float32Array(length);
  }

  /** P₀: the projection on the box and the support. */
  constrain(x: Image): void {
    this.workspace.overLines("clamp", x.address, x.address, this.min, this.max, this.#mask?.address ?? 0);
  }

  /** The result in the user's units. */
  pixelsOf(x: Image, slice?: number): Float32Array {
    return this.system.fromGrid(x, this.imageUnit, slice);
  }

  /**
   * precision / ‖aᵢ‖² for each ray that the operators use, else 0. A ray that only grazes a corner of the image
   * (‖aᵢ‖ below a pixel's width) would turn its noise into a bright spot there.
   */
  weights(): Float32Array {
    if (this.#weights) return this.#weights;
    const squaredNorms = this.system.squaredNorms();
    const weights = this.#table();
    weights.set(this.measured);
    for (let ray = 0; ray < weights.length; ) {
      for (let n = 0; n < squaredNorms.length; n++, ray++)
        weights[ray] *= squaredNorms[n] >= 1 ? (this.precision?.[ray] ?? 1) / squaredNorms[n] : 0;
    }
    this.#weights = weights;
    return weights;
  }

  /** One slice's share of a stack's equations. It has the same memory. */
  plane(index: number): PlaneEquations {
    const { projector } = this.system;
    const own = (table: Float32Array): Float32Array =>
      table.subarray(index * projector.rays, (index + 1) * projector.rays);
    return {
      projector,
      workspace: projector.workspace,
      data: own(this.data),
      predicted: own(this.predicted),
      precision: this.precision && own(this.precision),
      weights: () => own(this.weights()),
    };
  }

  /** Res(x) in the user's units. */
  misfit(x: Image, distance: Distance): number {
    this.#projection ??= new Float32Array(this.data.length);
    this.system.forward(x, this.#projection);
    return this.#distanceOf(this.#projection, distance);
  }

  /** The same of the rays as the last sweep met them, which costs no projection. Before any sweep, Res(0). */
  runningMisfit(distance: Distance): number {
    return this.#distanceOf(this.predicted, distance);
  }

  #distanceOf(projection: Float32Array, distance: Distance): number {
    return distance === "normalized"
      ? weightedDistance(projection, this.data, this.weights()) * this.imageUnit
      : weightedDistance(projection, this.data, this.measured) * this.dataUnit;
  }
}
