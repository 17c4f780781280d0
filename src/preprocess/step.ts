import type { Scan } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";

/** One row of the detector, through all views, on its way from the file to line integrals. */
export interface Row {
  index: number;
  sinogram: Sinogram;
  /** The flat and dark frames, until they are averaged. */
  flats?: Sinogram;
  darks?: Sinogram;
  /** Their means for each detector, until the logarithm is taken. */
  flat?: Float32Array;
  dark?: Float32Array;
}

export interface RowSource {
  /** Gives these rows in their order, as the steps so far have left them. The caller may change them. */
  (rows: number[]): AsyncIterable<Row>;
  /** Stands for those steps and the caller's, as a name in the scan's cache. */
  key: string;
}

/** A step that works on each row by itself. It may write over the row. */
export interface SinogramStep {
  domain: "sinogram";
  /** All that its result depends on, apart from the steps before it. */
  settings: unknown;
  apply(row: Row, source: RowSource): Row | Promise<Row>;
}

/** A step that works across the rows of each frame. */
export interface ProjectionStep {
  domain: "projection";
  settings: unknown;
  /** The rows that it reads to make these. */
  halo(rows: number[]): number[];
  apply(rows: number[], source: RowSource): AsyncIterable<Row>;
}

/** Gives a step as a scan's parameters ask for it, or nothing if they switch it off. */
export type StepMaker = (scan: Scan) => SinogramStep | ProjectionStep | undefined;

/** A step that changes the values of a row's sinogram, or gives other ones. */
export function onSinogram(
  settings: unknown,
  change: (sinogram: Sinogram, row: number) => Sinogram,
): SinogramStep {
  return {
    domain: "sinogram",
    settings,
    apply: (row) => ({ ...row, sinogram: change(row.sinogram, row.index) }),
  };
}

/** A batch holds about so many values, but at least so many rows. */
const BATCH = { values: 2 ** 22, leastRows: 12 };

/** A row of a step's result, to which the rows that it is made from add their shares. */
export interface RowSum {
  add(source: Row): void;
  finish(): Sinogram;
}

/** A step whose rows are each made from many. Those pass by one at a time, and add their shares to a batch of sums. */
export function resampling(
  { shape }: Scan,
  settings: unknown,
  halo: ProjectionStep["halo"],
  sumFor: (row: number) => RowSum,
): ProjectionStep {
  const count = Math.max(BATCH.leastRows, Math.floor(BATCH.values / (shape.views * shape.detectors)));
  async function* apply(rows: number[], source: RowSource): AsyncIterable<Row> {
    for (let first = 0; first < rows.length; first += count) {
      const batch = rows.slice(first, first + count);
      const sums = batch.map(sumFor);
      for await (const row of source(halo(batch))) for (const sum of sums) sum.add(row);
      for (const index of batch) yield { index, sinogram: (sums.shift() as RowSum).finish() };
    }
  }
  return { domain: "projection", settings, halo, apply };
}
