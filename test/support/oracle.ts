// The mathematics in plain float64, ray by ray and in the user's units, sharing no code with the product.
import type { Setup } from "./setups.ts";

export type Row = { pixels: number[]; weights: number[]; squaredNorm: number };
type Vector = ArrayLike<number>;

function rowOf(geometry: Setup, angle: number, detector: number): Row {
  const { size, pixelSize, fan } = geometry;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const t = (detector - geometry.center) * geometry.detectorSpacing;
  const [x0, y0] = fan ? [fan.sourceToOrigin * sin, -fan.sourceToOrigin * cos] : [t * cos, t * sin];
  const [dx, dy] = fan
    ? [t * cos - fan.sourceToDetector * sin, t * sin + fan.sourceToDetector * cos]
    : [-sin, cos];
  const middle = (size - 1) / 2;
  const byRows = Math.abs(dy) >= Math.abs(dx);
  const length = (pixelSize * Math.hypot(dx, dy)) / Math.max(Math.abs(dx), Math.abs(dy));
  const row: Row = { pixels: [], weights: [], squaredNorm: 0 };
  for (let step = 0; step < size; step++) {
    const position = byRows
      ? middle + (x0 + (((middle - step) * pixelSize - y0) * dx) / dy) / pixelSize
      : middle - (y0 + (((step - middle) * pixelSize - x0) * dy) / dx) / pixelSize;
    for (const k of [Math.floor(position), Math.floor(position) + 1]) {
      if (k < 0 || k >= size) continue;
      const weight = length * (1 - Math.abs(position - k));
      row.pixels.push(byRows ? step * size + k : k * size + step);
      row.weights.push(weight);
      row.squaredNorm += weight ** 2;
    }
  }
  return row;
}

export const matrixOf = (geometry: Setup) =>
  Array.from(geometry.angles).flatMap((angle) =>
    Array.from({ length: geometry.detectors }, (_, d) => rowOf(geometry, angle, d)),
  );

export const dot = (a: Vector, b: Vector) => Array.from(a).reduce((sum, value, n) => sum + value * b[n], 0);
export const norm = (a: Vector) => Math.sqrt(dot(a, a));
export const minus = (a: Vector, b: Vector) => Float64Array.from(a, (value, n) => value - b[n]);
export const relativeError = (found: Vector, wanted: Vector) =>
  norm(minus(found, wanted)) / (norm(wanted) || 1);

export const along = (row: Row, x: Vector) =>
  row.pixels.reduce((sum, pixel, n) => sum + row.weights[n] * x[pixel], 0);
export const project = (rows: Row[], x: Vector) => Float64Array.from(rows, (row) => along(row, x));

export function addRow(x: Float64Array, row: Row, factor: number) {
  for (const [n, pixel] of row.pixels.entries()) x[pixel] += factor * row.weights[n];
}

export function backProject(rows: Row[], values: Vector, size: number) {
  const x = new Float64Array(size * size);
  for (const [i, row] of rows.entries()) addRow(x, row, values[i]);
  return x;
}

/** The rays that the operators use, each with its datum. */
export const usedRays = (rows: Row[], b: Vector, pixelSize: number) =>
  rows
    .map((row, index) => ({ row, index, b: b[index] }))
    .filter(({ row, b }) => Number.isFinite(b) && row.squaredNorm >= pixelSize ** 2);
export type Ray = ReturnType<typeof usedRays>[number];

export function sweep(rays: Ray[], start: Vector, relaxation: number) {
  const x = Float64Array.from(start);
  for (const { row, b } of rays) addRow(x, row, (relaxation * (b - along(row, x))) / row.squaredNorm);
  return x;
}

const gradient = (x: Vector, size: number) => [
  Float64Array.from(x, (value, n) => (n % size < size - 1 ? x[n + 1] - value : 0)),
  Float64Array.from(x, (value, n) => (n + size < x.length ? x[n + size] - value : 0)),
];
const divergence = ([px, py]: Float64Array[], size: number) =>
  px.map((_, n) => px[n] - (n % size > 0 ? px[n - 1] : 0) + py[n] - (n >= size ? py[n - size] : 0));
const counted = (n: number, size: number) => n % size < size - 1 && n < size * (size - 1);

export function totalVariation(x: Vector, size: number) {
  const [gx, gy] = gradient(x, size);
  return gx.reduce((sum, _, n) => sum + (counted(n, size) ? Math.hypot(gx[n], gy[n]) : 0), 0);
}

export function tvProximal(x: Vector, size: number, beta: number, steps = 50, tau = 0.124) {
  let p = [new Float64Array(x.length), new Float64Array(x.length)];
  for (let step = 0; step < steps; step++) {
    const g = gradient(
      divergence(p, size).map((value, n) => value - x[n] / beta),
      size,
    );
    p = p.map((field, axis) =>
      field.map((value, n) => (value + tau * g[axis][n]) / (1 + tau * Math.hypot(g[0][n], g[1][n]))),
    );
  }
  return divergence(p, size).map((value, n) => x[n] - beta * value);
}

export function tvSubgradientStep(x: Vector, size: number, beta: number) {
  const g = gradient(x, size);
  const unit = g.map((field) =>
    field.map((value, n) => (counted(n, size) && value !== 0 ? value / Math.hypot(g[0][n], g[1][n]) : 0)),
  );
  const u = divergence(unit, size).map((value) => -value);
  const length = norm(u) || 1;
  return u.map((value, n) => x[n] - (beta * value) / length);
}

/** The paper's algorithm with its preset, for at most so many iterations. */
export function superiorized(geometry: Setup, b: Vector, iterations: number, perturb = tvProximal) {
  const { size } = geometry;
  const rows = matrixOf(geometry);
  const rays = usedRays(rows, b, geometry.pixelSize);
  const residualOf = (x: Vector) => norm(minus(project(rows, x), b));
  const history = [];
  let x = new Float64Array(size * size);
  let beta = 10;
  for (let trials = 1; history.length < iterations && residualOf(x) >= 0.01; trials++, beta /= 2) {
    let y = perturb(x, size, beta);
    if (norm(minus(y, x)) <= 1e-6 * norm(x)) y = x;
    if (totalVariation(y, size) > totalVariation(x, size)) continue;
    const next = sweep(rays, y, 1).map((value) => Math.max(value, 0));
    if (residualOf(next) < residualOf(x)) {
      x = next;
      history.push({ beta, trials, residual: residualOf(x), objective: totalVariation(x, size) });
      trials = 0;
    } else if (y === x) break;
  }
  return { image: x, history };
}
