import type { Image } from "../kernels/workspace.ts";
import { frameSweep, MOST_TOGETHER, type Passes } from "./frame-sweep.ts";
import type { RayLine, RayTables, Sweep } from "./projector.ts";
import { KernelProjector } from "./setup.ts";

export const SLOTS = { backs: MOST_TOGETHER, forwards: MOST_TOGETHER };

/** The frames that the equations, an operator and the reading of rays hold at once. */
export const FRAMES = 12;

/** What projectors share whose rays cross the slices. Their tables hold one view. */
export abstract class FrameProjector<Setup> extends KernelProjector<Setup> {
  abstract readonly usualSquaredNorm: number;
  /** A proximal step takes five volumes through memory. */
  readonly viewsPerSubset = 40;
  #tables?: Passes;

  protected abstract openPasses(): Passes;
  /** About Σ ⟨aᵢ, aⱼ⟩ over the rays of a view, for each ray of a frame. */
  protected abstract crowding(): Float32Array;

  get #passes(): Passes {
    this.#tables ??= this.lasting(() => this.openPasses());
    return this.#tables;
  }

  forward(x: Image, frame: Float32Array, views: number[]): void {
    this.#passes.pass(x, [], views);
    this.#passes.take(0, frame);
  }

  back(frame: Float32Array, x: Image, views: number[]): void {
    this.#passes.put(0, frame);
    this.#passes.pass(x, views, []);
  }

  sweep(tables: RayTables, order: number[]): Sweep {
    return frameSweep(this.#passes, this.crowding(), tables, order);
  }

  table(): Float32Array {
    return new Float32Array(this.geometry.rows * this.geometry.detectors);
  }

  /** All rays count alike, whatever part of the volume they are traced through. Interpolation between pixels leaves them two thirds. */
  squaredNorms(): Float32Array {
    return Float32Array.of(Math.max((2 / 3) * this.usualSquaredNorm, 1));
  }

  linesOf(): RayLine[] {
    const { rows, detectors } = this.geometry;
    return Array.from({ length: rows }, (_, row) => ({ row, start: row * detectors, count: detectors }));
  }

  axisOf(): number {
    return 0;
  }
}
