// A scanner in the laboratory's own right-handed frame: the beam runs along y, z is up, and x is to the right as
// seen from the source. It shares no convention with the product, so it can tell a volume's hand.
import type { Reconstruction } from "../../src/index.ts";
import { randomSource } from "./scans.ts";

/** Beads of rising density, in half widths of the field. The steps from the first to the others are right-handed. */
const beads = [
  { at: [-0.3, -0.3, -0.22], density: 0.5 },
  { at: [0.42, -0.25, -0.2], density: 1 },
  { at: [-0.22, 0.42, -0.16], density: 1.5 },
  { at: [0.05, 0.1, 0.24], density: 2 },
];
const radius = 0.19;

export interface LabScanner {
  views: number;
  rows: number;
  columns: number;
  /** The degrees by which the stage turns from view to view, clockwise as seen from above. */
  step: number;
  /** From the source to the axis, in half widths of the field. */
  distance: number;
  /** The row that the central ray meets, counted from the top. */
  centerRow?: number;
  /** The pixels by which a view's picture has moved to the right and down. */
  shift?: (view: number) => [number, number];
}

export const openBeam = 20_000;

/** Counts, as (views, rows, columns), seen from the source with row 0 on top. A pixel is 1 wide at the axis. */
export function labFrames(scanner: LabScanner): Uint16Array {
  const { views, rows, columns, step, distance, centerRow = (rows - 1) / 2, shift } = scanner;
  const { normal } = randomSource(5);
  const half = columns / 2;
  // The beads stay in the middle of the frame, wherever the source is.
  const lift = (centerRow - (rows - 1) / 2) / half;
  const poses = Array.from({ length: views }, (_, view) => {
    const [right, down] = shift?.(view) ?? [0, 0];
    const [cos, sin] = [Math.cos, Math.sin].map((f) => f((-view * step * Math.PI) / 180));
    const seen = beads.map(({ at, density }) => {
      const from = [at[0] * cos - at[1] * sin, at[0] * sin + at[1] * cos + distance, at[2] + lift];
      return { from, density, gap: radius ** 2 - Math.hypot(...from) ** 2 };
    });
    return { right, down, seen };
  });
  return new Uint16Array(views * rows * columns).map((_, ray) => {
    const { right, down, seen } = poses[Math.floor(ray / (rows * columns))];
    const x = ((ray % columns) - right - (columns - 1) / 2) / half;
    const z = (centerRow - ((Math.floor(ray / columns) % rows) - down)) / half;
    const length = Math.hypot(x, distance, z);
    let sum = 0;
    for (const { from, density, gap } of seen) {
      const along = (from[0] * x + from[1] * distance + from[2] * z) / length;
      sum += 2 * density * Math.sqrt(Math.max(gap + along ** 2, 0));
    }
    const mean = openBeam * Math.exp(-sum);
    return Math.round(mean + Math.sqrt(mean) * normal());
  });
}

/** The frames with their rows or their columns in reverse. */
export function flipped(frames: Uint16Array, { rows, columns }: LabScanner, side: "rows" | "columns") {
  return frames.map((_, ray) => {
    const [row, column] = [Math.floor(ray / columns) % rows, ray % columns];
    return frames[ray + (side === "rows" ? (rows - 1 - 2 * row) * columns : columns - 1 - 2 * column)];
  });
}

/** The volume that the beads span when (column, row, slice) is read as (x, y, z), over the true one: 1, or −1 in a mirror. */
export function handOf({ image, shape: [slices, size] }: Reconstruction): number {
  const placeOf = (voxel: number) => [
    voxel % size,
    Math.floor(voxel / size) % size,
    Math.floor(voxel / size ** 2),
  ];
  const left = image.slice(0, slices * size * size);
  // Each bead is taken out once it is found.
  const found = beads.map(() => {
    let peak = placeOf(left.indexOf(left.reduce((a, b) => Math.max(a, b))));
    const near = () =>
      [...left.keys()].filter((voxel) => {
        const at = placeOf(voxel);
        return (
          (at[0] - peak[0]) ** 2 + (at[1] - peak[1]) ** 2 + (at[2] - peak[2]) ** 2 <
          (0.8 * radius * size) ** 2
        );
      });
    for (let pass = 0; pass < 3; pass++) {
      const voxels = near();
      const mass = voxels.reduce((total, voxel) => total + left[voxel], 0);
      peak = peak.map(
        (_, k) => voxels.reduce((total, voxel) => total + left[voxel] * placeOf(voxel)[k], 0) / mass,
      );
    }
    const mass = near().reduce((total, voxel) => total + left[voxel], 0);
    for (const voxel of near()) left[voxel] = 0;
    return { mass, at: peak.map((p) => p / (size / 2)) };
  });
  const span = ([origin, ...others]: number[][]) => {
    const [a, b, c] = others.map((point) => point.map((p, k) => p - origin[k]));
    return a.reduce(
      (total, _, k) => total + a[k] * (b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3]),
      0,
    );
  };
  return span(found.sort((a, b) => a.mass - b.mass).map(({ at }) => at)) / span(beads.map(({ at }) => at));
}
