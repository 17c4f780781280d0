import type { SliceMetrics } from "../../contract/metrics.ts";
import { spacingAtAxis } from "../../geometry/circle.ts";
import { MAX_PARTS } from "../../kernels/board.ts";
import type { Image } from "../../kernels/workspace.ts";
import { tabulate } from "../../numerics/series.ts";
import { indicesIn } from "../../numerics/spans.ts";
import { mean } from "../../numerics/statistics.ts";
import { fdkWords, feldkamp } from "../fbp/fdk.ts";
import type { FilterName, FilterWindow } from "../fbp/filter.ts";
import type { Rays } from "../fbp/rays.ts";
import { sampledResidual } from "../fbp/residual.ts";
import { frameSweep, MOST_TOGETHER } from "../frame-sweep.ts";
import type { CircleSetup } from "../layout.ts";
import { columnLayout } from "../layout.ts";
import type { Projector, RayLine, RayTables, Sweep, Words } from "../projector.ts";
import { KernelProjector } from "../setup.ts";
import { ConePasses, passWords, reachOf, sourceOf } from "./passes.ts";

const SLOTS = { backs: MOST_TOGETHER, forwards: MOST_TOGETHER };
/** The frames that the equations, an operator and the reading of rays hold at once. */
const FRAMES = 12;

/**
 * The rows whose rays stay within the slices, with a setup of these alone. A thin block far from the plane of the source
 * has none. Then its middle row is taken for a fan in its slice.
 */
function rowsWithin(setup: CircleSetup, level: number[]): { rows: number[]; setup: CircleSetup } {
  const { centerRow, firstSlice, slices } = setup;
  const depth = reachOf(setup) / sourceOf(setup);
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

/** The places along a ray at which the density of rays is taken. */
const SAMPLES = 16;

/**
 * About Σ ⟨aᵢ, aⱼ⟩ over the rays of a view, for each ray of a frame. That is the density of rays, added up along the ray as far as the
 * volume reaches in any view. Where rays are sparser than voxels, each still meets itself.
 */
function crowdingOf(setup: CircleSetup): Float32Array {
  const { rows, detectors, center, centerRow, pixelSize, sliceSpacing, whole } = setup;
  const [source, perPixel] = [sourceOf(setup), pixelSize / spacingAtAxis(setup)];
  const radius = Math.min(setup.radius, whole.size / Math.SQRT2) + 1;
  const crowding = new Float32Array(rows * detectors);
  for (let d = 0; d < detectors; d++) {
    const slope = (d - center) / perPixel / source;
    const flat = 1 + slope ** 2;
    const half = Math.sqrt(Math.max(radius ** 2 - (source * slope) ** 2 / flat, 1) / flat);
    const densities = tabulate(SAMPLES, (n) => {
      const magnification = source / Math.max(source / flat + half * ((2 * n + 1) / SAMPLES - 1), 2);
      return Math.max(perPixel * magnification, 1) * Math.max(magnification, 1);
    });
    const sum = 2 * half * mean(densities);
    for (let row = 0; row < rows; row++)
      crowding[row * detectors + d] =
        sum * (flat + (((row - centerRow) * sliceSpacing) / pixelSize / source) ** 2);
  }
  return crowding;
}

/** A circular cone beam on an upright detector. Its tables hold one view. */
export class ConeProjector extends KernelProjector implements Projector {
  readonly layout = columnLayout(this.setup);
  /** Interpolation between two slices leaves a ray two thirds of what it has in a plane. */
  readonly usualSquaredNorm = (2 / 3) * this.setup.whole.size;
  /** A proximal step takes five volumes through memory. */
  readonly viewsPerSubset = 40;
  readonly hasOpenEnds = true;
  #tables?: ConePasses;

  get #passes(): ConePasses {
    this.#tables ??= this.lasting(() => new ConePasses(this.setup, this.workspace, SLOTS));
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
    return frameSweep(this.#passes, crowdingOf(this.setup), tables, order);
  }

  memory(method: "iterative" | "fbp"): Words {
    const { setup } = this;
    const inside = passWords(setup, SLOTS, MAX_PARTS);
    return {
      inside: method === "fbp" ? Math.max(inside, fdkWords(setup)) : inside,
      outside: FRAMES * setup.rows * setup.detectors,
    };
  }

  filteredBack(
    rays: Rays,
    dataUnit: number,
    filter: FilterName | FilterWindow,
    x: Image,
    onProgress?: (done: number) => void,
  ): void {
    feldkamp(this.setup, this.workspace, rays, dataUnit, filter, x, onProgress);
  }

  sampledResidual(x: Image, rays: Rays, dataUnit: number): Pick<SliceMetrics, "residual" | "residualViews"> {
    const { firstSlice, slices, rows } = this.setup;
    const level = indicesIn({ start: Math.max(firstSlice, 0), stop: Math.min(firstSlice + slices, rows) });
    return sampledResidual(this.setup, rays, dataUnit, level, (sample) => {
      const { rows, setup } = rowsWithin(sample, level);
      const passes = new ConePasses(setup, this.workspace, { backs: 0, forwards: 1 });
      const frame = new Float32Array(setup.rows * setup.detectors);
      const of = (view: number): Float32Array => {
        passes.pass(x, [], [view]);
        passes.take(0, frame);
        return frame;
      };
      return { rows, projection: { of } };
    });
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
