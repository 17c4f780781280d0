import type { SliceMetrics } from "../../contract/metrics.ts";
import { MAX_PARTS } from "../../kernels/board.ts";
import type { Image } from "../../kernels/workspace.ts";
import { indicesIn } from "../../numerics/spans.ts";
import { fdkWords, feldkamp } from "../fbp/fdk.ts";
import type { FilterName, FilterWindow } from "../fbp/filter.ts";
import type { Rays } from "../fbp/rays.ts";
import { residualViewsFor, sampledResidual } from "../fbp/residual.ts";
import type { CircleSetup } from "../layout.ts";
import { columnLayout } from "../layout.ts";
import type { Projector, RayLine, RayTables, Sweep, Words } from "../projector.ts";
import { KernelProjector } from "../setup.ts";
import { ConeJoseph, type ViewRays } from "./joseph.ts";

/** The rays as read and in the kernels' order, with their statistical weights, their steps, overlaps and projections. */
const TABLES = 11;

/**
 * The rows whose rays stay within the slices, with a setup of these alone. A thin block far from the plane of the source
 * has none. Then its middle row is taken for a fan in its slice.
 */
function rowsWithin(setup: CircleSetup, level: number[]): { rows: number[]; setup: CircleSetup } {
  const { centerRow, firstSlice, slices, size, pixelSize, fan } = setup;
  const depth = (size * pixelSize) / Math.SQRT2 / (fan?.sourceToOrigin ?? Number.POSITIVE_INFINITY);
  const within = level.filter((row) => {
    const climb = Math.abs(row - centerRow) * depth;
    return row - climb >= firstSlice && row + climb <= firstSlice + slices - 1;
  });
  const rows = within.length > 0 ? within : [level[level.length >> 1]];
  const central = within.length > 0 ? centerRow : rows[0];
  return {
    rows,
    setup: { ...setup, rows: rows.length, centerRow: central - rows[0], firstSlice: firstSlice - rows[0] },
  };
}

/** A circular cone beam on an upright detector. */
export class ConeProjector extends KernelProjector implements Projector {
  readonly layout = columnLayout(this.setup);
  /** Interpolation between two slices leaves a ray two thirds of what it has in a plane. */
  readonly usualSquaredNorm = (2 / 3) * this.setup.size;
  /** A proximal step takes five volumes through memory. */
  readonly viewsPerSubset = 40;
  readonly hasOpenEnds = true;
  #tables?: ConeJoseph;

  get #joseph(): ConeJoseph {
    this.#tables ??= this.lasting(() => new ConeJoseph(this.setup, this.workspace));
    return this.#tables;
  }

  forward(x: Image, rays: Float32Array, views?: number[]): void {
    this.#joseph.project(x, rays, views);
  }

  back(rays: Float32Array, x: Image, views?: number[]): void {
    this.#joseph.backProject(rays, x, views);
  }

  /**
   * ART a view at a time: x += Σ cᵢ·aᵢ over the view's rays, with every term from the same x, and
   *
   *     cᵢ = (bᵢ − ⟨aᵢ, x⟩) / (1 / λwᵢ + ½ Σ ⟨aᵢ, aⱼ⟩),   where j goes over the view's other rays.
   *
   * Going ray by ray, half of those would have taken their step before ray i. So a smooth misfit is mended as far as
   * by exact ART, any λ below 2 converges however dense the rays are, and a small λ leaves ART's weights wᵢ.
   */
  sweep({ data, weights, predicted }: RayTables, order: number[]): Sweep {
    const joseph = this.#joseph;
    const { crowding } = joseph.overlaps();
    const c = new Float32Array(joseph.raysPerView);

    function solve(view: number, met: Float32Array, relaxation: number): void {
      for (let n = 0, i = view * c.length; n < c.length; n++, i++) {
        const step = relaxation * weights[i];
        c[n] = (step * (data[i] - met[n])) / (1 + 0.5 * step * crowding[i]);
      }
    }

    return (x, { start, stop }, relaxation, direction) => {
      const views = order.slice(start, stop);
      let held: ViewRays | undefined;
      for (const [pass, view] of (direction > 0 ? views : views.toReversed()).entries()) {
        // The way back meets rays that were only just fitted, which says little of the misfit.
        const met = direction > 0 ? joseph.viewOf(predicted, view) : c;
        joseph.step(x, pass, held, { view, rays: met });
        solve(view, met, relaxation);
        held = { view, rays: c };
      }
      if (held) joseph.step(x, views.length, held);
    };
  }

  memory(method: "iterative" | "fbp"): Words {
    const { views, rows, detectors } = this.geometry;
    const tables = method === "fbp" ? views + Math.min(views, residualViewsFor(this.setup)) : TABLES * views;
    // One view's rays, for each thread and for the projector.
    const inside = fdkWords(this.setup) + (MAX_PARTS + 4) * (rows + 16) * detectors;
    return { inside, outside: tables * rows * detectors };
  }

  filteredBack(rays: Rays, dataUnit: number, filter: FilterName | FilterWindow, x: Image): void {
    feldkamp(this.setup, this.workspace, rays, dataUnit, filter, x);
  }

  sampledResidual(x: Image, rays: Rays, dataUnit: number): Pick<SliceMetrics, "residual" | "residualViews"> {
    const { firstSlice, slices, rows } = this.setup;
    const level = indicesIn({ start: Math.max(firstSlice, 0), stop: Math.min(firstSlice + slices, rows) });
    return sampledResidual(this.setup, rays, dataUnit, level, (sample) => {
      const { rows, setup } = rowsWithin(sample, level);
      const projection = new Float32Array(setup.angles.length * setup.rows * setup.detectors);
      new ConeJoseph(setup, this.workspace).project(x, projection);
      return { rows, projection, strides: columnLayout(setup).rayStrides };
    });
  }

  table(): Float32Array {
    const { rows, views, detectors } = this.geometry;
    return new Float32Array(rows * views * detectors);
  }

  squaredNorms(): Float32Array {
    return this.#joseph.overlaps().squaredNorms;
  }

  linesOf(view: number): RayLine[] {
    const { rows, detectors } = this.geometry;
    return Array.from({ length: rows }, (_, row) => ({
      row,
      start: view * rows * detectors + row,
      count: detectors,
    }));
  }

  axisOf(): number {
    return 0;
  }
}
