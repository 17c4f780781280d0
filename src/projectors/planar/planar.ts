import type { SliceMetrics } from "../../contract/metrics.ts";
import { spacingAtAxis } from "../../geometry/circle.ts";
import { framesOf } from "../../geometry/frames.ts";
import { boxOfSquares } from "../../kernels/box.ts";
import { RUN_GAP } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { fbpWords, filteredBackProjection } from "../fbp/fbp.ts";
import type { FilterName, FilterWindow } from "../fbp/filter.ts";
import { type Rays, raysOfRow } from "../fbp/rays.ts";
import { residualViewsFor, sampledResidual } from "../fbp/residual.ts";
import { planeLayout } from "../layout.ts";
import type { Projector, RayLine, RayTables, Sweep, Words } from "../projector.ts";
import { isCentred, KernelProjector } from "../setup.ts";
import { type PlacedRun, SliceJoseph } from "./joseph.ts";
import { sliceSweep, stackSweep } from "./sweeps.ts";
import { Walk } from "./walk.ts";

/** Tables by ray, in the kernels and beside them, apart from the bands of A·Aᵀ: for the first row, and for each other. */
const TABLES = { first: 15, other: 9 };

/** Parallel beams and fans, in which row k meets slice k alone. All rows share the tables of one. */
export class PlanarProjector extends KernelProjector implements Projector {
  readonly layout = planeLayout(this.setup);
  readonly usualSquaredNorm = this.setup.size;
  readonly viewsPerSubset = 20;
  readonly hasOpenEnds = false;
  #tables?: SliceJoseph;

  /** It is made when it is first needed, since FBP does without it. */
  get #joseph(): SliceJoseph {
    const { setup, workspace } = this;
    this.#tables ??= this.lasting(() => new SliceJoseph(setup, workspace.reshaped(boxOfSquares(setup.size))));
    return this.#tables;
  }

  /** Each slice of an image, with its row's part of a table. */
  #planes(x: Image, table: Float32Array): [Image, Float32Array][] {
    const row = this.geometry.views * this.geometry.detectors;
    return Array.from({ length: this.setup.slices }, (_, k) => [
      this.workspace.planeOf(x, k),
      table.subarray(k * row),
    ]);
  }

  #runsByAxis(views: number[]): PlacedRun[] {
    return views.flatMap((view) => this.#joseph.views[view]).sort((a, b) => a.axis - b.axis);
  }

  forward(x: Image, table: Float32Array, views: number[]): void {
    for (const [plane, rays] of this.#planes(x, table)) {
      if (views.length === this.geometry.views) this.#joseph.project(plane, rays);
      else new Walk(this.#joseph, plane, rays).along(this.#runsByAxis(views), "forward");
    }
  }

  back(table: Float32Array, x: Image, views: number[]): void {
    for (const [plane, rays] of this.#planes(x, table)) {
      if (views.length === this.geometry.views) this.#joseph.backProject(rays, plane);
      else new Walk(this.#joseph, plane, rays).along(this.#runsByAxis(views), "back");
    }
  }

  sweep(tables: RayTables, order: number[], mayReorder: boolean): Sweep {
    const joseph = this.#joseph;
    // A view that has both axes begins on the one where the last view ended.
    let axis = 0;
    const views = order.map((view) => {
      const own = joseph.views[view];
      const runs = mayReorder && own[0].axis !== axis ? own.toReversed() : own;
      axis = runs[runs.length - 1].axis;
      return runs;
    });
    const isShared = this.setup.slices === 1 && this.workspace.parts > 1;
    const sweep = isShared
      ? sliceSweep(joseph, tables)
      : stackSweep(joseph, tables, this.workspace, views.flat().length);
    return (x, { start, stop }, relaxation, direction) => {
      sweep(x, views.slice(start, stop).flat(), relaxation, direction);
      if (direction > 0) tables.note(order.slice(start, stop));
    };
  }

  memory(method: "iterative" | "fbp"): Words {
    const { setup } = this;
    const { angles, detectors, rows, pixelSize } = setup;
    const slots = detectors + 2 * RUN_GAP;
    if (method === "fbp") {
      const residual = Math.min(angles.length, residualViewsFor(setup)) * TABLES.first * slots;
      return { inside: fbpWords(setup) + residual, outside: 0 };
    }
    const bands = Math.min(15, Math.ceil((2 * pixelSize) / spacingAtAxis(setup) - 1e-9) + 1);
    // The densest rays go in runs of 16, and each run has its gap in the tables.
    const perView = bands === 15 ? detectors * (1 + RUN_GAP / 16) : slots;
    return {
      inside: angles.length * ((TABLES.first + TABLES.other * (rows - 1)) * perView + bands * detectors),
      outside: 0,
    };
  }

  filteredBack(rays: Rays, dataUnit: number, filter: FilterName | FilterWindow, x: Image): void {
    if (!isCentred(this.setup)) throw new Error("FBP needs a grid about the axis.");
    const square = this.workspace.reshaped(boxOfSquares(this.setup.size));
    for (let row = 0; row < this.setup.slices; row++)
      filteredBackProjection(
        this.setup,
        square,
        raysOfRow(rays, row),
        dataUnit,
        filter,
        this.workspace.planeOf(x, row),
      );
  }

  sampledResidual(x: Image, rays: Rays, dataUnit: number): Pick<SliceMetrics, "residual" | "residualViews"> {
    return sampledResidual(this.setup, rays, dataUnit, [0], (sample) => {
      const projection = new Float32Array(sample.angles.length * sample.detectors);
      new SliceJoseph(sample, this.workspace).project(x, projection);
      return {
        rows: [0],
        projection: framesOf(projection, { ...sample, views: sample.angles.length, rows: 1 }),
      };
    });
  }

  table(): Float32Array {
    const { rows, views, detectors } = this.geometry;
    return this.workspace.arena.allocate(rows * views * detectors).values;
  }

  squaredNorms(): Float32Array {
    return this.#joseph.overlaps().squaredNorms;
  }

  /** A fan's rays change their axis between two runs, which shows in the misfit of a slice on its own. */
  linesOf(view: number): RayLine[] {
    const [{ rows, views, detectors }, runs] = [this.geometry, this.#joseph.views[view]];
    if (rows === 1) return runs.map(({ start, count }) => ({ row: 0, start, count }));
    const [{ start }, count] = [runs[0], runs.reduce((sum, run) => sum + run.count, 0)];
    return Array.from({ length: rows }, (_, row) => ({ row, start: row * views * detectors + start, count }));
  }

  axisOf(view: number): number {
    const runs = this.#joseph.views[view];
    return runs.every(({ axis }) => axis === runs[0].axis) ? runs[0].axis : 0.5;
  }
}
