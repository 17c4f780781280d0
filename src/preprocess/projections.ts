import type { Span } from "../contract/arrays.ts";
import { ProblemError } from "../contract/problem.ts";
import { digestOf } from "../formats/array/work-files.ts";
import { flattened } from "../geometry/circle.ts";
import { largeArray } from "../kernels/large-array.ts";
import { indicesIn, lengthOf } from "../numerics/spans.ts";
import { circleOfScan, isFlattened, type Scan } from "../scan/scan.ts";
import { pickViews, type Sinogram } from "../scan/sinogram.ts";
import { rangeOf } from "../scan/summary.ts";
import { onFlatDetector } from "./flattening.ts";
import { expectRows, storedRows } from "./source.ts";
import type { ProjectionStep, Row, SinogramStep } from "./step.ts";
import { type StepName, steps } from "./steps.ts";
import { statisticalWeightsOf } from "./weights.ts";

/** Some rows in some views, as rows × views × detectors. */
export interface PreparedRays {
  sinogram: Float32Array;
  statisticalWeights?: Float32Array;
}

/** Squares and sums of larger values overflow float32. */
const LARGEST_LINE_INTEGRAL = 1e15;

/** Refuses line integrals that the solver can't take. */
export function checkMagnitude(sinogram: Sinogram): Sinogram {
  const { min, max } = rangeOf(sinogram);
  if (!(Math.max(max, -min) > LARGEST_LINE_INTEGRAL)) return sinogram;
  throw new ProblemError(
    422,
    "values-out-of-range",
    `The sinogram holds line integrals beyond ±${LARGEST_LINE_INTEGRAL.toExponential()}. ` +
      "Scale it down, and mark missing rays with NaN rather than with a large number.",
  );
}

/** A row that the next step may write over. The means `flat` and `dark` stay shared with the cache, so no step may change them. */
function copyOf({ sinogram, flats, darks, ...row }: Row): Row {
  const copy = (frames: Sinogram): Sinogram => ({ ...frames, values: frames.values.slice() });
  return { ...row, sinogram: copy(sinogram), flats: flats && copy(flats), darks: darks && copy(darks) };
}

/** A scan's rows, as its parameters prepare them. Rows are read when they are asked for, and only as far as needed. */
export class Projections {
  readonly #scan: Scan;
  /** The steps that are on. Each key stands for all that was done up to and with its step. */
  readonly #chain: { step: SinogramStep | ProjectionStep; key: string }[] = [];
  readonly #firstKey: string;

  /** The rows are taken through the steps up to and with `last`, by default all, and through none for "stored". */
  constructor(scan: Scan, last?: StepName | "stored") {
    this.#scan = scan;
    this.#firstKey = `${scan.layout} ${scan.axis} ${!!scan.flat} ${!!scan.dark}`;
    const names = Object.keys(steps) as StepName[];
    for (const name of last ? names.slice(0, names.indexOf(last as StepName) + 1) : names) {
      const step = steps[name](scan);
      if (step)
        this.#chain.push({ step, key: digestOf(this.#keyAt(this.#chain.length), name, step.settings) });
    }
  }

  /** A few rows with all the file's views, for a look. They stay in the scan's cache, so they must not be changed. */
  async sample(rows: number[]): Promise<Row[]> {
    const [{ cache }, key] = [this.#scan.files.sinogram, this.#keyAt(this.#chain.length)];
    const sampled: Row[] = [];
    for await (const row of this.rows(rows))
      sampled.push(cache.keep(`${key} ${row.index}`, row, row.sinogram.values.length));
    return sampled;
  }

  /** Any number of rows, one at a time. They must not be changed either. */
  rows(rows: number[]): AsyncIterable<Row> {
    return this.#through(this.#chain.length, rows, false);
  }

  /** The rays of each block of rows in turn. They are weighted by their `photons`, if those are given. */
  async *read(views: number[], blocks: Span[], photons?: number): AsyncGenerator<PreparedRays> {
    const [{ params }, circle] = [this.#scan, circleOfScan(this.#scan)];
    const shape = isFlattened(this.#scan) ? flattened(circle) : circle;
    const stream = this.rows(blocks.flatMap(indicesIn))[Symbol.asyncIterator]();
    const rays = views.length * shape.detectors;
    for (const block of blocks) {
      const tables: Float32Array[] = [];
      for (let place = 0; place < lengthOf(block); place++) {
        const picked = pickViews(checkMagnitude((await stream.next()).value.sinogram), views);
        const row = shape === circle ? picked : onFlatDetector(picked, circle, shape);
        for (const [n, own] of [
          row.values,
          ...(photons ? [statisticalWeightsOf(row, photons)] : []),
        ].entries()) {
          // A lone row needs no copy, unless it is to be reversed.
          tables[n] ??=
            lengthOf(block) > 1 || params.input?.mirrored ? largeArray(lengthOf(block) * rays) : own;
          if (tables[n] !== own) tables[n].set(own, place * rays);
        }
      }
      for (const table of params.input?.mirrored ? tables : [])
        for (let start = 0; start < table.length; start += shape.detectors)
          table.subarray(start, start + shape.detectors).reverse();
      yield { sinogram: tables[0], statisticalWeights: tables[1] };
    }
  }

  /** Has a stack that is stored frame by frame decoded once for all these rows, and for all of a job's threads. */
  prefetch(rows: number[]): void {
    const stored = this.#chain.reduceRight(
      (own, { step }) => (step.domain === "projection" ? step.halo(own) : own),
      rows,
    );
    expectRows(this.#scan, stored);
  }

  #keyAt(depth: number): string {
    return this.#chain[depth - 1]?.key ?? this.#firstKey;
  }

  /** Rows after the first so many steps. What a sample left in the cache is not made again. */
  async *#through(depth: number, rows: number[], mayChange: boolean): AsyncIterable<Row> {
    const { cache } = this.#scan.files.sinogram;
    const kept = rows.map((row) => cache.get<Row>(`${this.#keyAt(depth)} ${row}`));
    const made = this.#make(
      depth,
      rows.filter((_, i) => !kept[i]),
    )[Symbol.asyncIterator]();
    for (const row of kept) yield row ? (mayChange ? copyOf(row) : row) : (await made.next()).value;
  }

  async *#make(depth: number, rows: number[]): AsyncIterable<Row> {
    const step = this.#chain[depth - 1]?.step;
    const source = (needed: number[]): AsyncIterable<Row> => this.#through(depth - 1, needed, true);
    const context = Object.assign(source, { key: this.#keyAt(depth) });
    if (!step) yield* storedRows(this.#scan, rows);
    else if (step.domain === "projection") yield* step.apply(rows, context);
    else for await (const row of source(rows)) yield step.apply(row, context);
  }
}
