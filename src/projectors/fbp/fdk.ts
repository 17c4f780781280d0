// Feldkamp, Davis and Kress (1984): each row of a cone's detector is filtered as a tilted fan, and back-projected along it.
import { sourceDistance, spacingAtAxis } from "../../geometry/circle.ts";
import { MAX_PARTS } from "../../kernels/board.ts";
import { VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { bridgeGaps } from "../../numerics/series.ts";
import { ConePasses, passWords } from "../cone/passes.ts";
import type { CircleSetup } from "../layout.ts";
import { type FilterName, type FilterWindow, viewFilter } from "./filter.ts";
import { detectorsPerPixel, groupsOf, pitchFor, type Stretch, stretchOf } from "./profiles.ts";
import type { Rays } from "./rays.ts";
import { rayWeights } from "./redundancy.ts";

/** So many views are back-projected in one pass over the volume. */
const TOGETHER = 8;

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
export function bridgedFrame(
  setup: Pick<CircleSetup, "rows" | "detectors">,
  rays: Rays,
  view: number,
): Float32Array[] {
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

/** The filtered views reach beyond the detector, as far as the whole volume's shadow. */
function layoutOf(
  setup: CircleSetup,
): { stretch: Stretch; filtered: CircleSetup } & Record<"pitch" | "words", number> {
  const stretch = stretchOf({ ...setup, size: setup.whole.size });
  const pitch = pitchFor(Math.max(setup.detectors, stretch.length));
  const filtered = { ...setup, detectors: stretch.length, center: setup.center - stretch.start };
  return { stretch, filtered, pitch, words: (groupsOf(TOGETHER * setup.rows) + 1) * VIEW_GROUP * pitch };
}

const SLOTS = { backs: TOGETHER, forwards: 0 };

/** The words that FDK takes beside the rays and the volume. */
export function fdkWords(setup: CircleSetup): number {
  const { words, filtered } = layoutOf(setup);
  return words + passWords(filtered, SLOTS, MAX_PARTS);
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
  onProgress?: (done: number) => void,
): void {
  const { detectors, rows } = setup;
  const { arena } = workspace;
  const { views } = rays;
  if (views.length === 0) return;

  arena.scoped(() => {
    const { stretch, filtered, pitch, words } = layoutOf(setup);
    const { address, values } = arena.allocate(words);
    const passes = new ConePasses(filtered, workspace, SLOTS);
    const filterRows = viewFilter(workspace, TOGETHER * rows, detectors, stretch, filter);
    const weightsOf = rayWeights(setup, views);
    const cosines = slopeCosines(setup);
    const scale = detectorsPerPixel(setup) / dataUnit;
    for (let start = 0; start < views.length; start += TOGETHER) {
      const group = views.slice(start, start + TOGETHER);
      for (const [slot, view] of group.entries()) {
        const { arc, shares } = weightsOf(start + slot);
        for (const [row, own] of bridgedFrame(setup, rays, view).entries()) {
          const line = values.subarray((slot * rows + row) * pitch);
          weigh(line, own, shares, cosines.subarray(row * detectors), arc * scale);
        }
      }
      const count = group.length * rows;
      // Rows share their transforms in pairs, so what an earlier group left would add its rounding.
      values.fill(0, count * pitch, groupsOf(count) * VIEW_GROUP * pitch);
      filterRows({ address, pitch, count });
      for (const slot of group.keys()) passes.putFiltered(slot, address + slot * rows * pitch, pitch);
      passes.pass(image, group, [], true);
      onProgress?.((start + group.length) / views.length);
    }
  });
}
