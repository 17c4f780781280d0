import type { SliceMetrics } from "../../contract/metrics.ts";
import { MAX_PARTS } from "../../kernels/board.ts";
import type { Image } from "../../kernels/workspace.ts";
import { indicesIn } from "../../numerics/spans.ts";
import { fdkWords, feldkamp } from "../fbp/fdk.ts";
import type { FilterName, FilterWindow } from "../fbp/filter.ts";
import type { Rays } from "../fbp/rays.ts";
import { sampledResidual } from "../fbp/residual.ts";
import { FRAMES, FrameProjector, SLOTS } from "../frame-projector.ts";
import type { Passes } from "../frame-sweep.ts";
import type { CircleSetup } from "../layout.ts";
import { columnLayout } from "../layout.ts";
import type { Projector, Words } from "../projector.ts";
import { crowdingOf } from "./crowding.ts";
import { ConePasses, passWords, reachOf, sourceOf } from "./passes.ts";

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

/** A circular cone beam on an upright detector. Its tables hold one view. */
export class ConeProjector extends FrameProjector<CircleSetup> implements Projector {
  readonly layout = columnLayout(this.setup);
  /** Interpolation between two slices leaves a ray two thirds of what it has in a plane. */
  readonly usualSquaredNorm = (2 / 3) * this.setup.whole.size;
  readonly hasOpenEnds = true;

  protected openPasses(): Passes {
    return new ConePasses(this.setup, this.workspace, SLOTS);
  }

  protected crowding(): Float32Array {
    return crowdingOf(this.setup);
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
}
