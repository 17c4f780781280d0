// What the projectors of an upright circle share: the numbers that their kernels take, and their memory.

import { limitExceeded } from "../contract/problem.ts";
import type { CircleRow } from "../geometry/circle.ts";
import { firstRowOf } from "../geometry/footprint.ts";
import { circleOf, type Geometry } from "../geometry/geometry.ts";
import type { Grid } from "../geometry/grid.ts";
import { MAX_ARENA_BYTES } from "../kernels/arena.ts";
import { type Backend, chooseBackend, kernelName } from "../kernels/backends.ts";
import { Workspace } from "../kernels/workspace.ts";
import { type CircleSetup, type MemoryLayout, wholeOf } from "./layout.ts";
import type { KernelOptions } from "./projector.ts";

/** Undefined unless the geometry is an upright circle, and the grid's slices are squares. */
export function setupOf(
  geometry: Geometry,
  grid: Grid,
  options: KernelOptions = {},
  circle = circleOf(geometry),
): CircleSetup | undefined {
  const [[slices, height, size], [sliceSpacing, pixelHeight, pixelSize]] = [grid.shape, grid.voxel];
  if (!circle || height !== size || pixelHeight !== pixelSize) return undefined;
  const axis = { row: -grid.origin[1] / pixelSize, column: -grid.origin[2] / pixelSize };
  const { whole = wholeOf(circle, size), radius = Number.POSITIVE_INFINITY } = options;
  return {
    ...circle,
    size,
    pixelSize,
    axis,
    slices,
    sliceSpacing,
    firstSlice: firstRowOf(circle, grid),
    whole,
    radius,
  };
}

/** Whether the slices lie about the axis. */
export const isCentred = ({ axis, size }: CircleSetup): boolean =>
  Math.hypot(axis.row - (size - 1) / 2, axis.column - (size - 1) / 2) < 1e-6;

/** A point (x, y) on a ray and the ray's direction (dx, dy), seen from above. Each is linear in the detector. */
export function planarRay(
  row: CircleRow,
  view: number,
  detector: number,
): Record<"x" | "y" | "dx" | "dy", number> {
  const cos = Math.cos(row.angles[view]);
  const sin = Math.sin(row.angles[view]);
  const t = (detector - row.center) * row.detectorSpacing;
  if (!row.fan) return { x: t * cos, y: t * sin, dx: -sin, dy: cos };
  const { sourceToOrigin, sourceToDetector } = row.fan;
  const slope = t / sourceToDetector;
  return { x: sourceToOrigin * sin, y: -sourceToOrigin * cos, dx: slope * cos - sin, dy: slope * sin + cos };
}

const backendOf = (kernel: KernelOptions["kernel"] = "auto"): Backend =>
  typeof kernel === "string" ? chooseBackend(kernel).backend : kernel;

export const kernelNameOf = (kernel?: KernelOptions["kernel"]): "wasm" | "native" =>
  kernelName(backendOf(kernel));

/** The bytes that the kernels can address, whatever the machine has. */
export const kernelReach = (kernel?: KernelOptions["kernel"]): number =>
  MAX_ARENA_BYTES[kernelNameOf(kernel)];

/** Opens the kernels' memory when it is first needed. */
export abstract class KernelProjector<Setup = CircleSetup> {
  abstract readonly layout: MemoryLayout;
  #workspace?: Workspace;

  constructor(
    readonly geometry: Geometry,
    readonly grid: Grid,
    protected readonly setup: Setup,
    private readonly options: KernelOptions,
  ) {}

  get workspace(): Workspace {
    if (this.#workspace) return this.#workspace;
    const { kernel, threads = () => 1, kernelBytes = 0 } = this.options;
    if (kernelBytes > kernelReach(kernel)) {
      throw limitExceeded(
        "This job needs more than the 4 GiB that the WebAssembly kernel can address. Run it with the native kernel, " +
          "or with PROXTOMO_MAX_MEMORY_BYTES at 4 GiB, which cuts it into thinner blocks.",
      );
    }
    this.#workspace = Workspace.open(this.layout.box, backendOf(kernel), threads, kernelBytes);
    return this.#workspace;
  }

  /** Builds tables that outlast the solve which first needs them. */
  protected lasting<T>(build: () => T): T {
    const built = build();
    this.workspace.arena.keep();
    return built;
  }

  close(): void {
    this.#workspace?.close();
  }
}
