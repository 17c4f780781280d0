// Tests and benchmarks state a scan by plain numbers, as the oracles take them. Here those become a geometry and a grid.
import type { AlgorithmParams } from "../../src/contract/algorithm-params.ts";
import { type CircleRow, magnification, wholeCircle } from "../../src/geometry/circle.ts";
import { circleOf, circular } from "../../src/geometry/geometry.ts";
import { type Grid, gridOnRows, withMargin } from "../../src/geometry/grid.ts";
import type { Image } from "../../src/kernels/workspace.ts";
import {
  embed,
  extract,
  type KernelOptions,
  type Projector,
  project,
  projectorFor,
} from "../../src/projectors/index.ts";
import type { CircleSetup } from "../../src/projectors/layout.ts";
import { setupOf } from "../../src/projectors/setup.ts";
import { type Bounds, Equations } from "../../src/recon/equations.ts";
import { type Measurement, resolveAlgorithm, solve, study } from "../../src/recon/index.ts";
import type { SolveOptions } from "../../src/recon/reconstruct.ts";
import type { SimulatedScan } from "../../src/simulate/index.ts";

export interface Setup extends CircleRow {
  size: number;
  pixelSize: number;
  margin?: number;
  /** Without `cone`, slice k goes with row k. With it, slice k lies at the height that row firstSlice + k sees. */
  block?: {
    slices: number;
    sliceSpacing: number;
    cone?: { rows: number; centerRow: number; firstSlice: number };
  };
}

/** A simulated scan, with the numbers of one row as its geometry. */
export function withNumbers(scan: SimulatedScan) {
  const [, , size] = scan.grid.shape;
  const { angles, detectors, detectorSpacing, center, fan, rowSpacing, centerRow } =
    circleOf(scan.geometry) ?? wholeCircle(scan.geometry as never);
  const geometry: Setup = {
    angles,
    detectors,
    detectorSpacing,
    center,
    fan,
    size,
    pixelSize: scan.grid.voxel[2],
  };
  return { ...scan, geometry, stack: { rowSpacing, centerRow } };
}

/** A setup with its projector, which takes no memory until it works. */
export class System {
  readonly projector: Projector;
  /** The grid without its margin. */
  readonly wanted: Grid;

  constructor(
    readonly geometry: Setup,
    options?: KernelOptions,
  ) {
    const { block, margin = 0 } = geometry;
    const { slices = 1, cone } = block ?? {};
    const rowSpacing = block && block.sliceSpacing * magnification(geometry);
    const circle = wholeCircle({ ...geometry, rows: slices, rowSpacing, ...cone, isCone: !!cone, tilt: 0 });
    const start = cone?.firstSlice ?? 0;
    this.wanted = gridOnRows(circle, geometry, { start, stop: start + slices });
    this.projector = projectorFor(circular(circle), withMargin(this.wanted, margin), options);
  }

  get workspace() {
    return this.projector.workspace;
  }

  get numbers(): CircleSetup {
    return setupOf(this.projector.geometry, this.projector.grid) as CircleSetup;
  }

  toGrid = (pixels: ArrayLike<number>, factor: number) => embed(this.projector, pixels, factor, this.wanted);
  fromGrid = (image: Image, factor: number) => extract(this.projector, image, factor, this.wanted);
  project = (pixels: Float32Array) => project(this.projector, pixels, this.wanted);
  equations = (rays: Measurement, bounds: Bounds) =>
    new Equations(this.projector, { ...rays, wanted: this.wanted }, bounds);
  resolve = (rays: Measurement, params?: AlgorithmParams) =>
    resolveAlgorithm(this.projector, { ...rays, wanted: this.wanted }, params);
  /** With what a study of all its rows chooses, as a job would have. */
  tuned = (rays: Measurement, params: AlgorithmParams = {}) => {
    const { tuning, trust } = study(this.projector, { ...rays, wanted: this.wanted }, params);
    return { resolved: { ...this.resolve(rays, params), ...tuning }, trust };
  };
  solve = (rays: Measurement, resolved: AlgorithmParams, options?: SolveOptions) =>
    solve(this.projector, { ...rays, wanted: this.wanted }, resolved, options);
  close = () => this.projector.close();
}
