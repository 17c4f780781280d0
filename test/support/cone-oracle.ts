// The cone beam in plain float64, ray by ray and in the user's units, sharing no code with the product.

import fc from "fast-check";
import { addRow, matrixOf, type Row } from "./oracle.ts";
import type { Setup } from "./setups.ts";

export type Cone = Setup & Required<Pick<Setup, "fan">> & { block: Required<NonNullable<Setup["block"]>> };

/** The place of the middle of a pixel's tile, with y up. Across a tile the steepest ray climbs at most two slices. */
export function tileMiddle({ size: own, margin = 0, pixelSize, fan, block }: Cone, pixel: number) {
  const { rows, centerRow } = block.cone;
  const size = own + 2 * margin;
  const climb =
    (Math.max(Math.abs(centerRow), Math.abs(rows - 1 - centerRow)) * pixelSize) / fan.sourceToOrigin;
  const side = [8, 4, 2].find((columns) => columns * climb <= 2 && 20 * columns <= size) ?? 1;
  const [i, j] = [Math.floor(pixel / size), pixel % size].map(
    (index) => index - (index % side) + (side - size) / 2,
  );
  return { x: j * pixelSize, y: -i * pixelSize };
}

/** The rays as views × detectors × rows, over the grid with its margin as slices × size². */
export function coneMatrixOf(geometry: Cone): Row[] {
  const { angles, detectors, pixelSize, fan, block } = geometry;
  const { rows, centerRow, firstSlice } = block.cone;
  const size = geometry.size + 2 * (geometry.margin ?? 0);
  return matrixOf({ ...geometry, size }).flatMap((inPlane, index) => {
    const angle = angles[Math.floor(index / detectors)];
    const t = ((index % detectors) - geometry.center) * geometry.detectorSpacing;
    return Array.from({ length: rows }, (_, r) => {
      const v = ((r - centerRow) * block.sliceSpacing * fan.sourceToDetector) / fan.sourceToOrigin;
      const slant = Math.hypot(fan.sourceToDetector, t, v) / Math.hypot(fan.sourceToDetector, t);
      const row: Row = { pixels: [], weights: [], squaredNorm: 0 };
      for (const [n, pixel] of inPlane.pixels.entries()) {
        const x = ((pixel % size) - (size - 1) / 2) * pixelSize;
        const y = ((size - 1) / 2 - Math.floor(pixel / size)) * pixelSize;
        const depth = fan.sourceToOrigin - x * Math.sin(angle) + y * Math.cos(angle);
        if (depth < 2 * pixelSize) continue;
        const middle = tileMiddle(geometry, pixel);
        const share = 1 + (middle.y * Math.cos(angle) - middle.x * Math.sin(angle)) / fan.sourceToOrigin;
        const z = (v * fan.sourceToOrigin * Math.min(Math.max(share, 1 / 8), 8)) / fan.sourceToDetector;
        const position = z / block.sliceSpacing + centerRow - firstSlice;
        for (const k of [Math.floor(position), Math.floor(position) + 1]) {
          if (k < 0 || k >= block.slices) continue;
          const weight = inPlane.weights[n] * slant * (1 - Math.abs(position - k));
          row.pixels.push(k * size * size + pixel);
          row.weights.push(weight);
          row.squaredNorm += weight ** 2;
        }
      }
      return row;
    });
  });
}

export function coneBackProject(rows: Row[], values: ArrayLike<number>, voxels: number) {
  const x = new Float64Array(voxels);
  for (const [i, row] of rows.entries()) addRow(x, row, values[i]);
  return x;
}

/** From views × detectors × rows to a measurement's rows × views × detectors. */
export function byRows({ block }: Cone, rays: ArrayLike<number>) {
  const perRow = rays.length / block.cone.rows;
  return Float32Array.from(rays, (_, n) => rays[(n % perRow) * block.cone.rows + Math.floor(n / perRow)]);
}

const uniform = (min: number, max: number) =>
  fc.noBias(fc.integer({ min: 0, max: 99_991 }).map((n) => min + ((max - min) * n) / 99_991));
const powerOfTwo = (min: number, max: number) => uniform(min, max).map((power) => 2 ** power);

/** Thin and thick blocks, near the central plane and far from it, on any detector, in cones from narrow to absurd. */
export const cones: fc.Arbitrary<Cone> = fc
  .record({
    size: fc.oneof({ weight: 9, arbitrary: fc.integer({ min: 1, max: 19 }) }, fc.constantFrom(41, 83)),
    margin: fc.constantFrom(0, 0, 2),
    detectors: fc.integer({ min: 1, max: 30 }),
    angles: fc.array(fc.oneof(uniform(-7, 7), fc.constantFrom(0, Math.PI / 2)), {
      minLength: 1,
      maxLength: 3,
    }),
    shift: uniform(-0.7, 0.7),
    ratio: fc.oneof(fc.constant(1), powerOfTwo(-1.2, 1.2), powerOfTwo(-3.5, 3.5)),
    pixelSize: fc.constantFrom(1, 0.01, 37),
    aspect: fc.oneof(fc.constant(1), powerOfTwo(-2, 2)),
    source: powerOfTwo(-0.9, 4),
    slices: fc.oneof(
      fc.integer({ min: 1, max: 3 }),
      fc.constantFrom(16, 32),
      fc.integer({ min: 1, max: 70 }),
    ),
    rows: fc.oneof(fc.integer({ min: 1, max: 70 }), fc.constantFrom(1, 16, 48)),
    centerRow: fc.oneof(fc.integer({ min: 0, max: 30 }), uniform(-20, 90), uniform(-400, 400)),
    firstSlice: fc.integer({ min: -20, max: 20 }),
  })
  .map(({ size, margin, detectors, angles, shift, ratio, pixelSize, aspect, source, slices, ...cone }) => {
    const sourceToOrigin = source * (size + 2 * margin) * pixelSize;
    return {
      size,
      margin,
      detectors,
      pixelSize,
      angles,
      center: (detectors - 1) / 2 + shift * detectors,
      detectorSpacing: (1.5 * pixelSize) / ratio,
      fan: { sourceToOrigin, sourceToDetector: 1.5 * sourceToOrigin },
      block: { slices, sliceSpacing: aspect * pixelSize, cone },
    };
  });
