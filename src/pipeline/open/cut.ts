// The selected slices are cut into blocks, each of which is solved alone, with a halo that is then cropped.
import type { Span } from "../../contract/arrays.ts";
import { footprint, gridCrossedBy, tiesSlices } from "../../geometry/footprint.ts";
import { cropRows } from "../../geometry/geometry.ts";
import { type Grid, gridOnRows, offsetIn, withMargin } from "../../geometry/grid.ts";
import { lengthOf } from "../../numerics/spans.ts";
import { type PreparedRays, Projections } from "../../preprocess/projections.ts";
import { type KernelOptions, type Projector, projectorFor } from "../../projectors/index.ts";
import { haloOf, rayWeightsOf } from "../../recon/index.ts";
import { geometryOf, type Scan } from "../../scan/scan.ts";
import { indexAt, indicesOf } from "../../scan/selection.ts";

export interface Block {
  /** The slices that it gives, counted among the selected ones. */
  kept: Span;
  /** The slices that it solves for, counted as the rows that see them on the axis. They may lie beyond the detector. */
  slices: Span;
  /** Those slices without their margin. */
  grid: Grid;
  /** The detector's rows that it reads. */
  rows: Span;
  projector(options?: KernelOptions): Projector;
}

export interface Cutter {
  /** The block that gives these of the selected slices. */
  (kept: Span): Block;
  /** What makes slices depend on each other, if anything does. */
  tie?: "rays" | "regularizer";
}

export function cutter(scan: Scan): Cutter {
  const { params, optics, margin = 0 } = scan;
  const geometry = geometryOf(scan);
  const { method, coupling } = params.algorithm ?? {};
  const tie = tiesSlices(geometry) ? "rays" : coupling && optics.rows > 1 ? "regularizer" : undefined;
  const halo = tie ? haloOf(params.algorithm) : 0;
  const gridOn = (slices: Span): Grid => gridOnRows(optics, scan, slices);

  function blockOf(kept: Span): Block {
    const ends = [kept.start, kept.stop - 1].map((position) => indexAt(scan.slices, position));
    const felt = { start: Math.min(...ends) - halo, stop: Math.max(...ends) + 1 + halo };
    // Rays are equations, so all that they pass through is solved for. FBP only projects them back, into the corners too.
    const wanted = withMargin(gridOn(felt), margin);
    const { rows } = footprint(geometry, wanted, method === "fbp" ? "square" : "circle");
    const solved = method === "fbp" ? wanted : gridCrossedBy(geometry, rows, wanted);
    const start = felt.start + offsetIn(wanted, solved)[0];
    const slices = { start, stop: start + solved.shape[0] };
    const projector: Block["projector"] = (options) =>
      projectorFor(cropRows(geometry, rows), solved, options);
    return { kept, slices, rows, grid: gridOn(slices), projector };
  }
  return Object.assign(blockOf, { tie } as const);
}

/** Blocks that solve for at most `thickness` slices each, unless a single slice needs more. */
export function cutInto(blockOf: Cutter, slices: number, thickness: number): Block[] {
  const blocks: Block[] = [];
  for (let position = 0; position < slices; position++) {
    const alone = blockOf({ start: position, stop: position + 1 });
    const last = blocks.at(-1);
    const joined = last && blockOf({ start: last.kept.start, stop: position + 1 });
    // Slices that a step leaves far apart cost less in blocks of their own.
    const most = last ? Math.min(thickness, lengthOf(last.slices) + lengthOf(alone.slices)) : 0;
    if (blockOf.tie && joined && lengthOf(joined.slices) <= most) blocks[blocks.length - 1] = joined;
    else blocks.push(alone);
  }
  return blocks;
}

/** The rays of the selected views in some blocks of rows, weighted if the parameters call for that. */
export function readBlocks(scan: Scan, rows: Span[]): AsyncGenerator<PreparedRays> {
  const { input = {}, algorithm = {} } = scan.params;
  const photons = rayWeightsOf(algorithm, true) === "counts" ? input.photons : undefined;
  return new Projections(scan).read(indicesOf(scan.views), rows, photons);
}
