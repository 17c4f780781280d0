import type { Pixel, Raster } from "./raster.ts";

/** Points along a line, one per row or column that it crosses. They may lie between pixels. */
export function pointsAlong(from: Pixel, to: Pixel): Pixel[] {
  const [down, right] = [to.row - from.row, to.column - from.column];
  const steps = Math.max(1, Math.abs(down), Math.abs(right));
  return Array.from({ length: steps + 1 }, (_, step) => ({
    row: from.row + (step * down) / steps,
    column: from.column + (step * right) / steps,
  }));
}

/** Bilinear interpolation between pixel centres. */
export function interpolate({ width, values }: Raster, { row, column }: Pixel): number {
  const [left, top] = [Math.floor(column), Math.floor(row)];
  const along = (line: number): number =>
    values[line * width + left] * (1 - (column - left)) +
    values[line * width + Math.ceil(column)] * (column - left);
  return along(top) * (1 - (row - top)) + along(Math.ceil(row)) * (row - top);
}
