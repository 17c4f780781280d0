import { limitExceeded } from "../contract/problem.ts";
import { MAX_ARENA_BYTES } from "../kernels/arena.ts";
import { type Backend, chooseBackend, type KernelChoice, kernelName } from "../kernels/backends.ts";
import { boxOfSquares } from "../kernels/box.ts";
import { largeArray } from "../kernels/large-array.ts";
import { type Image, Workspace } from "../kernels/workspace.ts";
import { ConeProjector } from "./cone/projector.ts";
import { type Geometry, gridSize, rowsOf, slicesOf } from "./geometry.ts";
import { boxOf, voxelStrides } from "./layout.ts";
import { Projector } from "./projector.ts";

export interface SystemOptions {
  kernel?: KernelChoice;
  /** How many threads one slice may use just now. It is asked before every operation. */
  threads?: () => number;
}

/** A geometry made ready for work. Any number of slices or blocks can use it, one after another. */
export class System {
  readonly geometry: Geometry;
  readonly kernel: "wasm" | "native";
  readonly workspace: Workspace;
  #projector?: Projector;
  #coneProjector?: ConeProjector;

  constructor(geometry: Geometry, backend: Backend, threads: () => number = () => 1, bytes?: number) {
    this.geometry = geometry;
    this.kernel = kernelName(backend);
    this.workspace = Workspace.open(boxOf(geometry), backend, threads, bytes);
  }

  /** The projector of one slice. It is made when it is first needed, since FBP does without its tables. */
  get projector(): Projector {
    if (!this.#projector) {
      this.#projector = new Projector(
        this.geometry,
        this.workspace.reshaped(boxOfSquares(gridSize(this.geometry))),
      );
      this.workspace.arena.keep();
    }
    return this.#projector;
  }

  /** The same for a cone beam. */
  get coneProjector(): ConeProjector {
    if (!this.#coneProjector) {
      this.#coneProjector = new ConeProjector(this.geometry, this.workspace);
      this.workspace.arena.keep();
    }
    return this.#coneProjector;
  }

  /** rays = A·image for the whole block, in the order of `rayStrides`. */
  forward(image: Image, rays: Float32Array): void {
    if (this.geometry.block?.cone) {
      this.coneProjector.project(image, rays);
      return;
    }
    const { projector, workspace } = this;
    for (let plane = 0; plane < workspace.box.planes; plane++)
      projector.project(workspace.planeOf(image, plane), rays.subarray(plane * projector.rays));
  }

  /** ‖aᵢ‖² in the same order. Where all rows have the same, it holds only the first row's. */
  squaredNorms(): Float32Array {
    return (this.geometry.block?.cone ? this.coneProjector : this.projector).overlaps().squaredNorms;
  }

  /** The line integrals of an image of slices × size², in the order of `rayStrides`. */
  project(pixels: Float32Array): Float32Array {
    const { geometry } = this;
    return this.workspace.arena.scoped(() => {
      const sinogram = new Float32Array(rowsOf(geometry) * geometry.angles.length * geometry.detectors);
      this.forward(this.toGrid(pixels, geometry.pixelSize), sinogram);
      return sinogram;
    });
  }

  /** An array of slices × size², or one size² for all slices, times a factor, in the middle of a new image of the grid. */
  toGrid(pixels: ArrayLike<number>, factor: number): Image {
    const { size } = this.geometry;
    const image = this.workspace.image();
    const { values } = image;
    this.#eachRow(slicesOf(this.geometry), (inGrid, step, inResult) => {
      const from = inResult % pixels.length;
      for (let j = 0; j < size; j++) values[inGrid + j * step] = pixels[from + j] * factor;
    });
    return image;
  }

  /** The slices × size² middle of an image of the grid, or only one slice's, times a factor. */
  fromGrid({ values }: Image, factor: number, only?: number): Float32Array {
    const { size } = this.geometry;
    const slices = only === undefined ? slicesOf(this.geometry) : 1;
    const pixels = largeArray(slices * size * size);
    const first = (only ?? 0) * voxelStrides(this.geometry).slice;
    this.#eachRow(slices, (inGrid, step, inResult) => {
      for (let j = 0; j < size; j++) pixels[inResult + j] = values[first + inGrid + j * step] * factor;
    });
    return pixels;
  }

  /** Visits each row of the result's first slices, with its first pixel's places and the way to the next in the grid. */
  #eachRow(slices: number, visit: (inGrid: number, step: number, inResult: number) => void): void {
    const { size, margin = 0 } = this.geometry;
    const { slice, row, column } = voxelStrides(this.geometry);
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < slices; k++)
        visit(k * slice + (i + margin) * row + margin * column, column, (k * size + i) * size);
    }
  }

  close(): void {
    this.workspace.close();
  }
}

/** The bytes that the kernels can address, whatever the machine has. */
export function kernelReach(kernel: KernelChoice = "auto"): number {
  return MAX_ARENA_BYTES[kernelName(chooseBackend(kernel).backend)];
}

/** `bytes` is the `kernelMemoryNeeded` of the work that it is for, and may be left out below 4 GiB. */
export function openSystem(
  geometry: Geometry,
  { kernel = "auto", threads }: SystemOptions = {},
  bytes = 0,
): System {
  if (bytes > kernelReach(kernel)) {
    throw limitExceeded(
      "This job needs more than the 4 GiB that the WebAssembly kernel can address. Run it with the native kernel, " +
        "or with PROXTOMO_MAX_MEMORY_BYTES at 4 GiB, which cuts it into thinner blocks.",
    );
  }
  return new System(geometry, chooseBackend(kernel).backend, threads, bytes);
}
