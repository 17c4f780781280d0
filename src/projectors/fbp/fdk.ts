// Feldkamp, Davis and Kress (1984): each row of a cone's detector is filtered as a tilted fan, and back-projected along it.
import { sourceDistance, spacingAtAxis } from "../../geometry/circle.ts";
import { VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { bridgeGaps } from "../../numerics/series.ts";
import type { CircleSetup } from "../layout.ts";
import { projectionMatrices } from "./direct.ts";
import { type FilterName, type FilterWindow, filterViews } from "./filter.ts";
import { detectorsPerPixel, groupsOf, pitchFor, stretchOf } from "./profiles.ts";
import type { Rays } from "./rays.ts";
import { rayWeights } from "./redundancy.ts";

/** The widest vector. The kernels read up to two of them beyond the last row. */
const LANES = 16;

/** The cosine of each ray's angle to the plane of the source, as rows × detectors. */
function slopeCosines(setup: CircleSetup): Float32Array {
  const { detectors, center } = setup;
  const cosines = new Float32Array(setup.rows * detectors);
  for (let d = 0; d < detectors; d++) {
    const run = Math.hypot(sourceDistance(setup), (d - center) * spacingAtAxis(setup));
    for (let row = 0; row < setup.rows; row++) {
      const slope = ((row - setup.centerRow) * setup.sliceSpacing) / run;
      cosines[row * detectors + d] = 1 / Math.sqrt(1 + slope * slope);
    }
  }
  return cosines;
}

/** The rows of one view. Missing rays are bridged along their row, and rows that have none from those beside them. */
function bridgedFrame(setup: CircleSetup, rays: Rays, view: number): Float32Array[] {
  const { detectors } = setup;
  const frame = Array.from({ length: setup.rows }, (_, row) => rays.bridged(view, row));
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
function layoutOf(setup: CircleSetup): Record<"pitch" | "height" | "profileWords" | "frameWords", number> {
  const { length } = stretchOf(setup);
  const [rows, views] = [setup.rows, Math.min(setup.angles.length, VIEW_GROUP)];
  const pitch = pitchFor(Math.max(setup.detectors, length));
  const height = LANES * (Math.ceil(rows / LANES) | 1);
  return {
    pitch,
    height,
    profileWords: (groupsOf(views * rows) + 1) * VIEW_GROUP * pitch,
    frameWords: views * length * height + 2 * LANES,
  };
}

/** The words that FDK takes beside the rays and the volume. */
export function fdkWords(setup: CircleSetup): number {
  const { profileWords, frameWords } = layoutOf(setup);
  return profileWords + frameWords + setup.rows * setup.detectors;
}

/**
 * The volume from the rays over `dataUnit`, with lengths in pixels. A voxel that falls above or below the detector
 * takes its first or last row, which is right for an object that ends before there or goes on unchanged.
 */
export function feldkamp(
  setup: CircleSetup,
  workspace: Workspace,
  rays: Rays,
  dataUnit: number,
  filter: FilterName | FilterWindow,
  image: Image,
): void {
  const { detectors } = setup;
  const { rows, centerRow, firstSlice } = setup;
  const { arena } = workspace;
  const { views } = rays;
  if (views.length === 0) return;

  arena.scoped(() => {
    const stretch = stretchOf(setup);
    const { pitch, height, profileWords, frameWords } = layoutOf(setup);
    const { address, values } = arena.allocate(profileWords);
    const frames = arena.allocate(frameWords).address;
    const weightsOf = rayWeights(setup, views);
    const cosines = slopeCosines(setup);
    const scale = detectorsPerPixel(setup) / dataUnit;
    for (let start = 0; start < views.length; start += VIEW_GROUP) {
      const group = views.slice(start, start + VIEW_GROUP);
      for (const [index, view] of group.entries()) {
        const { arc, shares } = weightsOf(start + index);
        for (const [row, own] of bridgedFrame(setup, rays, view).entries()) {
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
        const matrices = projectionMatrices(
          setup,
          workspace,
          stretch,
          group.map((view) => setup.angles[view]),
        );
        const shape = [height, stretch.length, rows, group.length] as const;
        workspace.overLines(
          "backProjectFrames",
          image.address,
          frames,
          ...shape,
          matrices,
          centerRow,
          centerRow - firstSlice,
        );
      });
    }
  });
}
