// Feldkamp, Davis and Kress (1984): each row of a cone's detector is filtered as a tilted fan, and smeared back along it.
import { VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { bridgeGaps } from "../../numerics/series.ts";
import { type Block, type Geometry, rowsOf, spacingAtAxis } from "../geometry.ts";
import type { System } from "../system.ts";
import { type FilterName, type FilterWindow, filterViews } from "./filter.ts";
import { detectorsPerPixel, groupsOf, pitchFor, stretchOf } from "./profiles.ts";
import type { Rays } from "./rays.ts";
import { rayWeights } from "./redundancy.ts";
import { sightsOf } from "./smear.ts";

export type ConeGeometry = Geometry & Required<Pick<Geometry, "fan">> & { block: Required<Block> };

export function isCone(geometry: Geometry): geometry is ConeGeometry {
  return !!(geometry.fan && geometry.block?.cone);
}

/** The widest vector. The kernels read up to two of them beyond the last row. */
const LANES = 16;

/** The cosine of each ray's angle to the plane of the source, as rows × detectors. */
function slopeCosines(geometry: ConeGeometry): Float32Array {
  const { detectors, center, fan, block } = geometry;
  const cosines = new Float32Array(block.cone.rows * detectors);
  for (let d = 0; d < detectors; d++) {
    const run = Math.hypot(fan.sourceToOrigin, (d - center) * spacingAtAxis(geometry));
    for (let row = 0; row < block.cone.rows; row++) {
      const slope = ((row - block.cone.centerRow) * block.sliceSpacing) / run;
      cosines[row * detectors + d] = 1 / Math.sqrt(1 + slope * slope);
    }
  }
  return cosines;
}

/** The rows of one view. Missing rays are bridged along their row, and rows that have none from those beside them. */
function bridgedFrame(geometry: Geometry, rays: Rays, view: number): Float32Array[] {
  const { detectors } = geometry;
  const frame = Array.from({ length: rowsOf(geometry) }, (_, row) => rays.bridged(view, row));
  const empty = [...frame.keys()].filter((row) => rays.count(view, row) === 0);
  const column = new Float32Array(frame.length);
  for (let d = 0; empty.length > 0 && d < detectors; d++) {
    for (let row = 0; row < frame.length; row++) column[row] = frame[row][d];
    bridgeGaps(column);
    for (const row of empty) frame[row][d] = column[row];
  }
  return frame;
}

function weigh(
  line: Float32Array,
  rays: Float32Array,
  shares: Float64Array,
  cosines: Float32Array,
  factor: number,
): void {
  for (let d = 0; d < rays.length; d++) line[d] = rays[d] * shares[d] * cosines[d] * factor;
}

/** Where a group of views lies in the arena: first as profiles, one for each row, and then as frames, column by column. */
function layoutOf(geometry: Geometry): Record<"pitch" | "height" | "profileWords" | "frameWords", number> {
  const { length } = stretchOf(geometry);
  const [rows, views] = [rowsOf(geometry), Math.min(geometry.angles.length, VIEW_GROUP)];
  const pitch = pitchFor(Math.max(geometry.detectors, length));
  const height = LANES * (Math.ceil(rows / LANES) | 1);
  return {
    pitch,
    height,
    profileWords: (groupsOf(views * rows) + 1) * VIEW_GROUP * pitch,
    frameWords: views * length * height + 2 * LANES,
  };
}

/** The words that FDK takes beside the rays and the volume. */
export function groupWords(geometry: Geometry): number {
  const { profileWords, frameWords } = layoutOf(geometry);
  return profileWords + frameWords + rowsOf(geometry) * geometry.detectors;
}

/**
 * The volume from the rays over `dataUnit`, with lengths in pixels. A voxel that falls above or below the detector
 * takes its first or last row, which is right for an object that ends before there or goes on unchanged.
 */
export function feldkamp(
  { workspace }: System,
  geometry: ConeGeometry,
  rays: Rays,
  dataUnit: number,
  filter: FilterName | FilterWindow,
  image: Image = workspace.image(),
): Image {
  const { detectors } = geometry;
  const { rows, centerRow, firstSlice } = geometry.block.cone;
  const { arena } = workspace;
  const { views } = rays;
  if (views.length === 0) return image;

  arena.scoped(() => {
    const stretch = stretchOf(geometry);
    const { pitch, height, profileWords, frameWords } = layoutOf(geometry);
    const { address, values } = arena.allocate(profileWords);
    const frames = arena.allocate(frameWords).address;
    const weightsOf = rayWeights(geometry, views);
    const cosines = slopeCosines(geometry);
    const scale = detectorsPerPixel(geometry) / dataUnit;
    for (let start = 0; start < views.length; start += VIEW_GROUP) {
      const group = views.slice(start, start + VIEW_GROUP);
      for (const [index, view] of group.entries()) {
        const { arc, shares } = weightsOf(start + index);
        for (const [row, own] of bridgedFrame(geometry, rays, view).entries()) {
          const line = values.subarray((index * rows + row) * pitch);
          weigh(line, own, shares, cosines.subarray(row * detectors), arc * scale);
        }
      }
      const count = group.length * rows;
      // Rows share their transforms in pairs, so what an earlier group left would add its rounding.
      values.fill(0, count * pitch, groupsOf(count) * VIEW_GROUP * pitch);
      arena.scoped(() => {
        filterViews(workspace, { address, pitch, count }, detectors, stretch, filter);
        workspace.overRuns("turnFrames", group.length, frames, height, address, pitch, stretch.length, rows);
        const sights = sightsOf(
          geometry,
          workspace,
          stretch,
          group.map((view) => geometry.angles[view]),
        );
        const shape = [height, stretch.length, rows, group.length] as const;
        workspace.overLines(
          "smearFrames",
          image.address,
          frames,
          ...shape,
          sights,
          centerRow,
          centerRow - firstSlice,
        );
      });
    }
  });
  return image;
}
