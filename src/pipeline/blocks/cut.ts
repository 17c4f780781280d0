// The selected slices are cut into blocks, each of which is solved alone, with a halo that is then cropped.
import type { Region, Span } from "../../contract/arrays.ts";
import {
  type Footprint,
  fieldRadius,
  footprint,
  gridCrossedBy,
  innerRadius,
  outerRadius,
  tiesSlices,
} from "../../geometry/footprint.ts";
import type { RayShape } from "../../geometry/frames.ts";
import { binned, cropRows, type Geometry, someViewsOf } from "../../geometry/geometry.ts";
import {
  coarsened,
  type Grid,
  gridOfCubes,
  offsetIn,
  regionOf,
  resliced,
  withMargin,
} from "../../geometry/grid.ts";
import { footprintAmong, heightsOf } from "../../geometry/heights.ts";
import { viewsPerVoxel } from "../../geometry/sight.ts";
import { clamp, leastThat } from "../../numerics/series.ts";
import { evenSpans, indicesIn, lengthOf } from "../../numerics/spans.ts";
import { type PreparedRays, Projections } from "../../preprocess/projections.ts";
import { type KernelOptions, type Projector, projectorFor } from "../../projectors/index.ts";
import { MOST_TILE, wholeOf } from "../../projectors/layout.ts";
import { haloOf, rayWeightsOf } from "../../recon/index.ts";
import { type Coarsening, coarseViews } from "../../recon/surroundings.ts";
import { geometryOf, gridOfScan, type Scan } from "../../scan/scan.ts";
import { indexAt, indicesOf } from "../../scan/selection.ts";

/** What is solved at once. Most blocks are one piece. */
export interface Piece {
  /** The part of its block's result that it gives. */
  wanted: Grid;
  /** The pixels along a side of what it solves for. */
  side: number;
  /** The distance from the axis beyond which it is left as it starts. */
  radius: number;
  projector(options?: KernelOptions): Projector;
}

export interface Block {
  /** The slices that it gives, counted among the selected ones. */
  kept: Span;
  /** The slices that it solves for, counted as the scan counts its own. They may lie beyond the image. */
  slices: Span;
  /** Those slices without their margin, and the region of them that is asked for. */
  grid: Grid;
  wanted: Grid;
  /** The detector's rows that it reads, and the views, which count among the selected ones. */
  rows: Span;
  views: Span;
  rays: RayShape;
  pieces: Piece[];
  /** Absent unless its pieces are refined against a coarse copy. */
  coarsening?(): Coarsening;
}

export interface Cutter {
  /** The block that gives these of the selected slices. */
  (kept: Span): Block;
  /** What makes slices depend on each other, if anything does. */
  tie?: "rays" | "regularizer";
  /** The voxels along a side of a coarse cell, or 1 if blocks are not refined. */
  factor: number;
  /** Whether a part of a slice can be solved without the rest. */
  isParted: boolean;
}

/** A cone is refined from this width on. A narrower one is solved in a few seconds, with all that its rays pass through. */
const REFINED_FROM = 144;
/** A coarse copy of a quarter of the width costs a 64th. A greater factor keeps it this narrow, but needs a wider halo. */
const COARSE = { factor: 4, mostWidth: 384 };
/** The kernels take a column's slices so many at a time, so a halo that fills those up is free. */
const SLICE_GRAIN = 16;

/** Beside a piece, what the coarse copy lacks streaks further in than it does above and below. */
const SIDE_HALOS = 3;

function factorOf({ size, margin = 0, params }: Scan, geometry: Geometry): number {
  const width = size + 2 * margin;
  if (!tiesSlices(geometry) || params.algorithm?.method === "fbp" || width < REFINED_FROM) return 1;
  return Math.max(COARSE.factor, 2 ** Math.ceil(Math.log2(width / COARSE.mostWidth)));
}

/** A span with a halo, widened evenly to a whole number of grains. */
function widened({ start, stop }: Span, halo: number, grain: number): Span {
  const length = grain * Math.ceil((stop - start + 2 * halo) / grain);
  const first = start - Math.floor((length - (stop - start)) / 2);
  return { start: first, stop: first + length };
}

/** The square that holds a region and its halo, within an image of some width. It begins where a tile and a cell of the whole do. */
function squareAround(region: Region, halo: number, grain: number, width: number): Region {
  const [rows, columns] = [region.rows, region.columns].map(({ start, stop }) => ({
    start: grain * Math.floor(Math.max(start - halo, 0) / grain),
    stop: Math.min(grain * Math.ceil((stop + halo) / grain), width),
  }));
  const side = Math.max(lengthOf(rows), lengthOf(columns));
  const within = ({ start }: Span): Span => {
    const first = clamp(grain * Math.ceil((width - side) / grain), 0, start);
    return { start: first, stop: first + side };
  };
  return { rows: within(rows), columns: within(columns) };
}

const moved = ({ start, stop }: Span, by: number): Span => ({ start: start + by, stop: stop + by });

/** A region in even parts that are at most so wide. */
function partsOf({ rows, columns }: Region, width: number): Region[] {
  const [down, across] = [rows, columns].map((span) =>
    evenSpans(lengthOf(span), Math.ceil(lengthOf(span) / width)).map((part) => moved(part, span.start)),
  );
  return down.flatMap((rows) => across.map((columns) => ({ rows, columns })));
}

export function cutter(scan: Scan, blockWidth = scan.params.image?.blockWidth ?? scan.size): Cutter {
  const { params, optics, size, region, margin = 0 } = scan;
  const geometry = geometryOf(scan);
  const { method, coupling } = params.algorithm ?? {};
  const tie = tiesSlices(geometry) ? "rays" : coupling && optics.rows > 1 ? "regularizer" : undefined;
  const [factor, isFbp, width] = [factorOf(scan, geometry), method === "fbp", size + 2 * margin];
  // What a coarse cell gets wrong at a part's faces reaches about its own width into it.
  const halo = !tie ? 0 : Math.max(haloOf(params.algorithm), factor > 1 ? factor : 0);
  const {
    depth,
    params: { image: { depthMargin = 0 } = {} },
  } = scan;
  // Beyond these slices there is no matter.
  const extent = depth
    ? { start: -depthMargin, stop: depth + depthMargin }
    : { start: -Infinity, stop: Infinity };
  const confined = ({ start, stop }: Span): Span => ({
    start: Math.max(start, extent.start),
    stop: Math.min(stop, extent.stop),
  });
  const whole = {
    ...wholeOf(optics, width),
    ...(depth && { depth: lengthOf(extent), views: viewsPerVoxel(geometry, gridOfCubes(scan, depth)) }),
  };
  const radius = factor > 1 ? fieldRadius(geometry) + halo * scan.pixelSize : Number.POSITIVE_INFINITY;
  const gridOn = (slices: Span): Grid => gridOfScan(scan, slices);
  // The corners hold matter if the object is wider than the image, and FBP projects rays back into them.
  const heights = depth && heightsOf(geometry, (width * scan.pixelSize) / (isFbp || margin ? Math.SQRT2 : 2));
  // Elsewhere each ray ties a whole line of the image, and a region is cropped from all of it.
  const isParted = factor > 1 || (isFbp && tie === "rays");
  const parts = (isParted ? partsOf(region, blockWidth) : [region]).map((part) => {
    const inWhole = { rows: moved(part.rows, margin), columns: moved(part.columns, margin) };
    return {
      part,
      square: squareAround(inWhole, isParted ? SIDE_HALOS * halo : width, Math.max(MOST_TILE, factor), width),
    };
  });

  const plane = withMargin(gridOn({ start: 0, stop: 1 }), margin);
  const reach = Math.max(...parts.map(({ square }) => outerRadius(regionOf(plane, square))));

  /** The rays that meet some slices, and the slices that those pass through, counted from the first. */
  function footprintOf(wide: Grid): Footprint & { crossed: Span } {
    if (heights) return footprintAmong(heights, wide);
    const met = footprint(geometry, wide, isFbp ? reach : Math.min(reach, innerRadius(wide)));
    const crossed = gridCrossedBy(geometry, met.rows, wide);
    const [start] = offsetIn(wide, crossed);
    return { ...met, crossed: { start, stop: start + crossed.shape[0] } };
  }

  function blockOf(kept: Span): Block {
    const ends = [kept.start, kept.stop - 1].map((position) => indexAt(scan.slices, position));
    const own = { start: Math.min(...ends), stop: Math.max(...ends) + 1 };
    const felt = confined(widened(own, halo, factor > 1 ? Math.max(SLICE_GRAIN, factor) : 1));
    const { views, rows, crossed: passed } = footprintOf(withMargin(gridOn(felt), margin));
    // Rays are equations, so all that they pass through is solved for, if only coarsely.
    const crossed = confined(moved(passed, felt.start));
    const slices = isFbp || factor > 1 ? felt : crossed;
    const grid = gridOn(slices);
    let cropped: Geometry | undefined;
    const rayGeometry = (): Geometry => {
      cropped ??= cropRows(heights ? someViewsOf(geometry, indicesIn(views)) : geometry, rows);
      return cropped;
    };
    let pieces: Piece[] | undefined;
    const piecesOf = (): Piece[] =>
      parts.map(
        ({ part, square }): Piece => ({
          wanted: regionOf(grid, part),
          side: lengthOf(square.rows),
          radius,
          projector: (options) =>
            projectorFor(rayGeometry(), regionOf(withMargin(grid, margin), square), {
              ...options,
              whole,
              radius: radius / scan.pixelSize,
            }),
        }),
      );
    // Bins and cells begin where the block's slices do, unless the image's depth cuts those off.
    const cellsAhead = (count: number): number => factor * Math.ceil(count / factor);
    const coarsening = (): Coarsening => {
      const before = heights ? 0 : cellsAhead(felt.start - rows.start) - (felt.start - rows.start);
      const start = felt.start - cellsAhead(Math.max(factor + felt.start - crossed.start, 0));
      const all = confined({
        start,
        stop: start + cellsAhead(Math.max(crossed.stop + factor, felt.stop) - start),
      });
      const [fine, wide] = [rayGeometry(), withMargin(gridOn(all), margin)];
      const [bins, cells] = [binned(fine, factor, factor, before), Math.ceil(lengthOf(all) / factor)];
      return {
        ...{
          factor,
          before,
          fine,
          geometry: bins,
          views: coarseViews(bins, whole.views),
          slices: lengthOf(all),
        },
        grid: coarsened(resliced(wide, factor * cells), factor),
      };
    };
    const rays = { views: lengthOf(views), rows: lengthOf(rows), detectors: geometry.detectors };
    return {
      kept,
      slices,
      rows,
      views,
      rays,
      grid,
      wanted: regionOf(grid, region),
      // Cutting tries many blocks, and asks most of them only for their thickness.
      get pieces(): Piece[] {
        pieces ??= piecesOf();
        return pieces;
      },
      ...(factor > 1 && { coarsening }),
    };
  }
  return Object.assign(blockOf, { tie, factor, isParted } as const);
}

/** Blocks that solve for at most `thickness` slices each, unless a single slice needs more. */
export function cutInto(blockOf: Cutter, slices: number, thickness: number): Block[] {
  const blocks: Block[] = [];
  const thicknessOf = (start: number, stop: number): number => lengthOf(blockOf({ start, stop }).slices);
  for (let start = 0; start < slices; ) {
    // Slices that a step leaves far apart cost less in blocks of their own.
    const isJoined =
      blockOf.tie &&
      start + 1 < slices &&
      thicknessOf(start, start + 2) <= thicknessOf(start, start + 1) + thicknessOf(start + 1, start + 2);
    const stop = isJoined
      ? leastThat(start + 1, slices, (end) => thicknessOf(start, end + 1) > thickness)
      : start + 1;
    blocks.push(blockOf({ start, stop }));
    start = stop;
  }
  return blocks;
}

/** The photons by which rays are weighted, if the parameters call for that. */
export const photonsOf = ({ params: { input = {}, algorithm = {} } }: Scan): number | undefined =>
  rayWeightsOf(algorithm, true) === "counts" ? input.photons : undefined;

/** The rays of some blocks of rows, in a span of the selected views or in all. */
export function readBlocks(scan: Scan, rows: Span[], views?: Span): AsyncGenerator<PreparedRays> {
  return new Projections(scan).read(
    indicesOf(scan.views).slice(views?.start, views?.stop),
    rows,
    photonsOf(scan),
  );
}
