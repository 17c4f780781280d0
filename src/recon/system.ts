import { type Backend, chooseBackend, type KernelChoice, kernelName } from "../kernels/backends.ts";
import { largeArray } from "../kernels/large-array.ts";
import { type Image, Workspace } from "../kernels/workspace.ts";
import { type Geometry, gridSize } from "./geometry.ts";
import { Projector } from "./projector.ts";

export interface SystemOptions {
  kernel?: KernelChoice;
  /** How many threads one slice may use just now. It is asked before every operation. */
  threads?: () => number;
}

/** A geometry made ready for work. Any number of slices can use it, one after another. */
export class System {
  readonly geometry: Geometry;
  readonly kernel: "wasm" | "native";
  readonly workspace: Workspace;
  #projector?: Projector;

  constructor(geometry: Geometry, backend: Backend, threads: () => number = () => 1) {
    this.geometry = geometry;
    this.kernel = kernelName(backend);
    this.workspace = new Workspace(gridSize(geometry), backend, threads);
  }

  /** Made when it is first needed, since FBP does without its tables. */
  get projector(): Projector {
    if (!this.#projector) {
      this.#projector = new Projector(this.geometry, this.workspace);
      this.workspace.arena.keep();
    }
    return this.#projector;
  }

  /** The line integrals of a size² image. */
  project(pixels: Float32Array): Float32Array {
    return this.workspace.arena.scoped(() => {
      const sinogram = new Float32Array(this.projector.rays);
      this.projector.project(this.toGrid(pixels, this.geometry.pixelSize), sinogram);
      return sinogram;
    });
  }

  /** A size² array, times a factor, in the middle of a new image of the grid. */
  toGrid(pixels: ArrayLike<number>, factor: number): Image {
    const { size, margin = 0 } = this.geometry;
    const image = this.workspace.image();
    for (let i = 0; i < size; i++) {
      const line = (i + margin) * this.workspace.stride + margin;
      for (let j = 0; j < size; j++) image.values[line + j] = pixels[i * size + j] * factor;
    }
    return image;
  }

  /** The size² middle of an image of the grid, times a factor. */
  fromGrid({ values }: Image, factor: number): Float32Array {
    const { size, margin = 0 } = this.geometry;
    const pixels = largeArray(size * size);
    for (let i = 0; i < size; i++) {
      const line = (i + margin) * this.workspace.stride + margin;
      for (let j = 0; j < size; j++) pixels[i * size + j] = values[line + j] * factor;
    }
    return pixels;
  }

  close(): void {
    this.workspace.close();
  }
}

export function openSystem(geometry: Geometry, { kernel = "auto", threads }: SystemOptions = {}): System {
  return new System(geometry, chooseBackend(kernel).backend, threads);
}
