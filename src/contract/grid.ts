import type { Span } from "./arrays.ts";
import type { VoxelGrid } from "./job.ts";
import type { Plan, SliceShape } from "./plan.ts";

export const axes = ["z", "y", "x"] as const;
export type VolumeAxis = (typeof axes)[number];

/** The number of side views along an axis, and the length of each one's lines. */
export const planesAlong = ({ height, width }: SliceShape, axis: VolumeAxis): number =>
  axis === "y" ? height : width;
export const lineLength = ({ height, width }: SliceShape, axis: VolumeAxis): number =>
  axis === "x" ? height : width;

type Planned = Pick<Plan, "slices" | "rows" | "pixelSize" | "resolved" | "region">;

/** Each slice's first row in the file. Plans hold their selection with its start and step filled in. */
function sliceNumbersOf({ slices, resolved: { input } }: Planned, height: number): number[] {
  const { start = 0, stop = -1, step = 1 } = input.slices ?? { stop: slices };
  const rows = Array.from({ length: Math.ceil((stop - start) / step) }, (_, i) => start + i * step);
  const firsts = [...new Set(rows.map((row) => row - (row % height)))];
  // The file's last rows may be too few for a bin, and then give no slice.
  return step > 0 ? firsts.slice(0, slices) : firsts.slice(-slices);
}

/** Where a plan's voxels lie in the scan, and how large they are. */
export function gridOf(plan: Planned): VoxelGrid {
  const { input, geometry, image } = plan.resolved;
  const height = image.depth ? 1 : Math.min(input.bin ?? 1, plan.rows ?? Number.POSITIVE_INFINITY);
  const rowsApart = plan.slices > 1 ? Math.max(Math.abs(input.slices?.step ?? 1), height) : height;
  const { detectorSpacing = 1, rowSpacing = detectorSpacing, sourceToOrigin = 1 } = geometry;
  const depth = image.depth
    ? rowsApart * plan.pixelSize
    : (rowsApart * rowSpacing * sourceToOrigin) / (geometry.sourceToDetector ?? 1);
  const sliceNumbers = sliceNumbersOf(plan, height);
  const direction = plan.slices > 1 ? Math.sign(input.slices?.step ?? 1) : 1;
  const [y, x] = [plan.region?.rows, plan.region?.columns].map((span) => (span?.start ?? 0) * plan.pixelSize);
  return {
    sliceNumbers,
    ...(plan.rows && { scanRows: image.depth ?? plan.rows }),
    voxelSize: { z: depth, y: plan.pixelSize, x: plan.pixelSize },
    origin: { z: (direction * sliceNumbers[0] * depth) / rowsApart || 0, y, x },
    unit: geometry.unit ?? null,
  };
}

/** Whole numbers as runs of neighbours, in rising order. */
export function spansOf(indices: Iterable<number>): Span[] {
  const spans: Span[] = [];
  for (const index of [...indices].sort((a, b) => a - b)) {
    const last = spans.at(-1);
    if (last?.stop === index) last.stop++;
    else spans.push({ start: index, stop: index + 1 });
  }
  return spans;
}
