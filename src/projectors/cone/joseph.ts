import {
  CONE_BAND,
  CONE_BUFFERS,
  CONE_GAP,
  type ConeRecord,
  type ConeViewRecord,
  coneFields,
  coneViewFields,
} from "../../kernels/cone.ts";
import type { Address } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import type { CircleSetup } from "../layout.ts";
import { planarRay } from "../setup.ts";

type Table = { address: Address; values: Float32Array };

/** The products of each ray with the rays of its view. */
export interface ConeOverlaps {
  /** ‖aᵢ‖². */
  squaredNorms: Float32Array;
  /** Σ ⟨aᵢ, aⱼ⟩ over the view's other rays. */
  crowding: Float32Array;
}

const wholeVectors = (words: number): number => 16 * Math.ceil(words / 16);

/**
 * The projector A of a circular cone beam and its transpose, without a matrix. Lengths are counted in pixels.
 * Seen from above, a ray weighs the columns of voxels as Joseph's method weighs pixels. It reads each column at the
 * height where it passes it, between two slices. Its rays are in the order views × detectors × rows.
 */
export class ConeJoseph {
  readonly workspace: Workspace;
  readonly rays: number;
  readonly raysPerView: number;
  readonly #detectors: number;
  readonly #bands: number;
  readonly #cone: Address;
  readonly #views: Address[];
  /** Each ray's length for a unit of depth. */
  readonly #slants: Table;
  readonly #squaredSlants: Table;
  /** One view's rays, on their way to the kernels or back. */
  readonly #rays: Table;
  readonly #values: Address;
  readonly #partSums: Address;
  #overlaps?: ConeOverlaps;

  constructor(setup: CircleSetup, workspace: Workspace) {
    const { angles, detectors, center, pixelSize, fan, slices, sliceSpacing, rows, centerRow, firstSlice } =
      setup;
    if (!fan) throw new Error("A cone needs a source.");
    const { arena, parts, size } = workspace;
    const pitch = setup.detectorSpacing / fan.sourceToDetector;
    const rowStride = wholeVectors(rows);
    this.workspace = workspace;
    this.raysPerView = detectors * rows;
    this.rays = angles.length * this.raysPerView;
    this.#detectors = detectors;
    this.#bands = Math.ceil(size / CONE_BAND);

    const tableWords = (detectors + 1) * rowStride;
    this.#slants = arena.allocate(tableWords);
    this.#squaredSlants = arena.allocate(tableWords);
    this.#rays = arena.allocate(this.raysPerView);
    this.#values = arena.allocate(tableWords).address;
    this.#partSums = arena.allocate(parts * tableWords).address;
    for (let d = 0; d < detectors; d++) {
      for (let r = 0; r < rows; r++) {
        const [across, up] = [(d - center) * pitch, ((r - centerRow) * sliceSpacing) / fan.sourceToOrigin];
        const squared = 1 + across * across + up * up;
        this.#squaredSlants.values[d * rowStride + r] = squared;
        this.#slants.values[d * rowStride + r] = Math.sqrt(squared);
      }
    }

    const scratchStride = wholeVectors(Math.max(rows, slices)) + CONE_GAP;
    const cone: ConeRecord = {
      source: fan.sourceToOrigin / pixelSize,
      detectors,
      center,
      pitch,
      rows,
      rowStride,
      centerRow,
      centerSlice: centerRow - firstSlice,
      scratch: arena.allocate(parts * (CONE_GAP + CONE_BUFFERS * scratchStride)).address,
      scratchStride,
    };
    this.#cone = this.#record(coneFields.map((name) => cone[name]));
    this.#views = Array.from(angles, (angle, view) => {
      const lengths = arena.allocate(detectors + 16);
      for (let d = 0; d < detectors; d++) {
        const { dx, dy } = planarRay(setup, view, d);
        lengths.values[d] = 1 / Math.max(Math.abs(dx), Math.abs(dy));
      }
      const record: ConeViewRecord = { cos: Math.cos(angle), sin: Math.sin(angle), lengths: lengths.address };
      return this.#record(coneViewFields.map((name) => record[name]));
    });
  }

  /** One view's part of a table of all rays. */
  viewOf(table: Float32Array, view: number): Float32Array {
    return table.subarray(view * this.raysPerView, (view + 1) * this.raysPerView);
  }

  /** projection = A·image. */
  project(image: Image, projection: Float32Array, views: Iterable<number> = this.#views.keys()): void {
    for (const view of views)
      this.step(image, view, undefined, { view, rays: this.viewOf(projection, view) });
  }

  /** image += Aᵀ·values. */
  backProject(values: Float32Array, image: Image, views: Iterable<number> = this.#views.keys()): void {
    for (const view of views) this.step(image, view, { view, rays: this.viewOf(values, view) });
  }

  /**
   * In one pass over the volume: adds the back-projection of one view's rays, and then projects into another's.
   * Passes are counted, and every other one goes backward, so that it begins with what is still in the cache.
   */
  step(image: Image, pass: number, back?: ViewRays, forward?: ViewRays): void {
    if (back) this.#writeValues(back.rays);
    this.workspace.overRuns(
      "coneStep",
      this.#bands,
      image.address,
      this.#cone,
      back ? this.#views[back.view] : 0,
      this.#values,
      forward ? this.#views[forward.view] : 0,
      this.#partSums,
      pass % 2,
    );
    if (forward) this.#readSums(forward.rays, this.#slants);
  }

  /** They depend on the geometry alone. */
  overlaps(): ConeOverlaps {
    if (this.#overlaps) return this.#overlaps;
    const [squaredNorms, crowding] = [new Float32Array(this.rays), new Float32Array(this.rays)];
    for (const view of this.#views.keys()) {
      const [own, others] = [this.viewOf(squaredNorms, view), this.viewOf(crowding, view)];
      this.#overlap(view, 0, own, this.#squaredSlants);
      this.#overlap(view, this.#slants.address, others, this.#slants);
      for (let n = 0; n < own.length; n++) others[n] -= own[n];
    }
    this.#overlaps = { squaredNorms, crowding };
    return this.#overlaps;
  }

  #overlap(view: number, values: Address, rays: Float32Array, factors: Table): void {
    this.workspace.overRuns(
      "coneOverlap",
      this.#bands,
      this.#cone,
      this.#views[view],
      values,
      this.#partSums,
    );
    this.#readSums(rays, factors);
  }

  #record(numbers: number[]): Address {
    const { address, values } = this.workspace.arena.allocate(2 * numbers.length);
    new Float64Array(values.buffer, values.byteOffset, numbers.length).set(numbers);
    return address;
  }

  #writeValues(rays: Float32Array): void {
    const { address, values } = this.#rays;
    values.set(rays);
    this.workspace.overRuns(
      "coneValues",
      this.#detectors,
      this.#cone,
      address,
      this.#slants.address,
      this.#values,
    );
  }

  #readSums(rays: Float32Array, factors: Table): void {
    const { workspace } = this;
    const { address, values } = this.#rays;
    workspace.overRuns(
      "coneTotals",
      this.#detectors,
      this.#cone,
      this.#partSums,
      workspace.parts,
      factors.address,
      address,
    );
    rays.set(values);
  }
}

/** The rays of one view, as detectors × rows. */
export interface ViewRays {
  view: number;
  rays: Float32Array;
}
