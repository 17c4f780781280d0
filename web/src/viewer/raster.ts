/** An image with its exact values, row 0 on top. NaN stands for what is not finished. */
export interface Raster {
  width: number;
  height: number;
  values: Float32Array;
}

export interface Pixel {
  row: number;
  column: number;
}

export interface Range {
  min: number;
  max: number;
}

export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));

export function blank(width: number, height: number): Raster {
  return { width, height, values: new Float32Array(width * height).fill(Number.NaN) };
}

export function valueAt({ width, values }: Raster, { row, column }: Pixel): number {
  return values[row * width + column];
}

/** A raster made of these rows and columns of another. */
export function gather({ width, values }: Raster, rows: number[], columns: number[]): Raster {
  const picked = new Float32Array(rows.length * columns.length);
  let next = 0;
  for (const row of rows) for (const column of columns) picked[next++] = values[row * width + column];
  return { width: columns.length, height: rows.length, values: picked };
}

/** The rectangle that has these two pixels in opposite corners. */
export function crop(raster: Raster, from: Pixel, to: Pixel): Raster {
  const between = (a: number, b: number): number[] =>
    Array.from({ length: Math.abs(a - b) + 1 }, (_, i) => Math.min(a, b) + i);
  return gather(raster, between(from.row, to.row), between(from.column, to.column));
}

export function subtract(a: Raster, b: Raster): Raster {
  return { ...a, values: a.values.map((value, index) => value - b.values[index]) };
}
