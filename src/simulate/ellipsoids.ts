import type { Ellipse } from "../contract/simulation.ts";
import type { Geometry } from "../geometry/geometry.ts";
import { rayOf } from "../geometry/geometry.ts";
import type { Grid } from "../geometry/grid.ts";
import type { Vector } from "../geometry/vector.ts";
import { sampleEllipses, toUnitCircle } from "./ellipses.ts";

/** The ellipses in which the plane at the height z cuts the ellipsoids. */
function sectionAt(ellipsoids: Ellipse[], z: number): Ellipse[] {
  return ellipsoids.flatMap((ellipsoid) => {
    const { a, b, c = Number.POSITIVE_INFINITY } = ellipsoid;
    const scale = Math.sqrt(1 - ((z - (ellipsoid.z ?? 0)) / c) ** 2);
    return scale > 0 ? [{ ...ellipsoid, a: a * scale, b: b * scale }] : [];
  });
}

/** The sum of the ellipsoids at the centre of each voxel, with a slice for each row. */
export function sampleEllipsoids(
  ellipsoids: Ellipse[],
  { shape: [slices, size], voxel, origin }: Grid,
): Float32Array {
  const volume = new Float32Array(slices * size * size);
  for (let k = 0; k < slices; k++) {
    const z = (origin[0] + k * voxel[0]) / ((size * voxel[2]) / 2);
    volume.set(sampleEllipses(sectionAt(ellipsoids, z), size), k * size * size);
  }
  return volume;
}

/**
 * Adds the chords of the unit sphere along the rays p + s·d of one row, as ranges of s: 2·√(|d|² − |p × d|²) / |d|².
 * From one ray to the next, p and d move on as they do from the first to the second.
 */
function addChords(sums: Float64Array, value: number, [p0, p1]: Vector[], [d0, d1]: Vector[]): void {
  const [px, py, pz, dx, dy, dz] = [...p0, ...d0];
  const [qx, qy, qz, ex, ey, ez] = [...p1.map((p, n) => p - p0[n]), ...d1.map((d, n) => d - d0[n])];
  for (let n = 0; n < sums.length; n++) {
    const x = px + n * qx;
    const y = py + n * qy;
    const z = pz + n * qz;
    const u = dx + n * ex;
    const v = dy + n * ey;
    const w = dz + n * ez;
    const squared = u * u + v * v + w * w;
    const inside = squared - (y * w - z * v) ** 2 - (z * u - x * w) ** 2 - (x * v - y * u) ** 2;
    if (inside > 0) sums[n] += (2 * value * Math.sqrt(inside)) / squared;
  }
}

/** The exact line integrals, as views × rows × detectors, of a phantom with this radius. An ellipse stands for an upright rod. */
export function projectEllipsoids(ellipsoids: Ellipse[], geometry: Geometry, radius: number): Float32Array {
  const { views, rows, detectors } = geometry;
  const frames = ellipsoids.map(toUnitCircle);
  const integrals = new Float32Array(views * rows * detectors);
  // Rays go in runs along which they change linearly.
  const run = geometry.isCurved ? 1 : detectors;
  const sums = new Float64Array(run);
  // A phantom's y points up.
  const flipped = ([x, y, z]: Vector): Vector => [x, -y, z];
  for (let first = 0; first < integrals.length; first += run) {
    const line = Math.floor(first / detectors);
    const rays = [0, 1]
      .map((d) => rayOf(geometry, Math.floor(line / rows), line % rows, (first % detectors) + d))
      .map(({ point, direction }) => ({ point: flipped(point), direction: flipped(direction) }));
    sums.fill(0);
    for (const [n, { value, c = Number.POSITIVE_INFINITY, x = 0, y = 0, z = 0 }] of ellipsoids.entries()) {
      const [ux, uy, vx, vy] = frames[n];
      const own = (i: number, j: number, k: number): Vector => [ux * i + uy * j, vx * i + vy * j, k / c];
      const points = rays.map(({ point: p }) => own(p[0] / radius - x, p[1] / radius - y, p[2] / radius - z));
      const directions = rays.map(({ direction }) => own(...direction));
      addChords(sums, value, points, directions);
    }
    const [[dx, dy, dz], [ex, ey, ez]] = rays.map(({ direction }) => direction);
    for (let d = 0; d < run; d++) {
      const squared = (dx + d * (ex - dx)) ** 2 + (dy + d * (ey - dy)) ** 2 + (dz + d * (ez - dz)) ** 2;
      integrals[first + d] = sums[d] * radius * Math.sqrt(squared);
    }
  }
  return integrals;
}
