import type { Params } from "../../src/contract/params.ts";
import { encodeNpy } from "../../src/formats/index.ts";

/** Centre and radius in half widths of the field, and the density that each adds. The first outgrows the detector's height. */
const balls = [
  { x: 0, y: 0, z: 0, radius: 0.8, height: 6, value: 1 },
  { x: 0.3, y: 0.1, z: 0.5, radius: 0.3, height: 0.3, value: 0.8 },
  { x: -0.35, y: -0.2, z: -0.1, radius: 0.25, height: 0.25, value: -0.7 },
  { x: 0.1, y: -0.4, z: -0.7, radius: 0.2, height: 0.2, value: 0.6 },
];

/**
 * Exact line integrals of a rod with balls in it, over a full turn, and its true volume. A pixel is 1 wide at the
 * axis, and the source is `distance` half widths from there.
 */
export function coneScan({ size = 32, rows = 32, views = 30, distance = 6, tint = 1 } = {}) {
  const half = size / 2;
  const at = (index: number, count: number) => (index - (count - 1) / 2) / half;
  const sinogram = new Float32Array(views * rows * size).map((_, ray) => {
    const [t, v] = [at(ray % size, size), at(Math.floor(ray / size) % rows, rows)];
    const angle = (2 * Math.PI * Math.floor(ray / size / rows)) / views;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const way = [t * cos - distance * sin, t * sin + distance * cos, v];
    let sum = 0;
    for (const { x, y, z, radius, height, value } of balls) {
      const from = [(distance * sin - x) / radius, (-distance * cos - y) / radius, -z / height];
      const along = [way[0] / radius, way[1] / radius, way[2] / height];
      const dot = (a: number[], b: number[]) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
      const room = dot(from, along) ** 2 - dot(along, along) * (dot(from, from) - 1);
      if (room > 0) sum += (value * 2 * Math.sqrt(room * dot(way, way))) / dot(along, along);
    }
    return sum * tint;
  });
  const truth = new Float32Array(rows * size * size).map((_, voxel) => {
    const [px, py] = [at(voxel % size, size), -at(Math.floor(voxel / size) % size, size)];
    const pz = at(Math.floor(voxel / size ** 2), rows);
    const inside = balls.filter(
      ({ x, y, z, radius, height }) =>
        Math.hypot((px - x) / radius, (py - y) / radius, (pz - z) / height) < 1,
    );
    return (tint * inside.reduce((sum, { value }) => sum + value, 0)) / half;
  });
  const geometry = {
    type: "cone",
    sourceToOrigin: distance * half,
    sourceToDetector: 2 * distance * half,
    detectorSpacing: 2,
    center: (size - 1) / 2,
    angles: { start: 0, stop: 360 },
  } satisfies Params["geometry"];
  return {
    sinogram: { shape: [views, rows, size], values: sinogram },
    truth: { shape: [rows, size, size], values: truth },
    geometry,
  };
}

/** A cone in several blocks, as an NPY file and its parameters. */
export function coneJob({ tint = 1, size = 48 } = {}): [scan: Buffer, params: Params] {
  const { sinogram, geometry } = coneScan({ size, rows: 64, distance: 12, tint });
  return [Buffer.from(encodeNpy(sinogram.shape, sinogram.values)), { geometry, image: { blockSlices: 28 } }];
}
