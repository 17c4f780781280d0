// A cone's rays are wanted a view at a time, and come a row at a time. Between the two they lie in memory if they are few, and else on disk.

import type { ScanLimits } from "../../contract/limits.ts";
import { digestOf } from "../../formats/array/work-files.ts";
import type { Footprint } from "../../geometry/footprint.ts";
import type { FrameStore, Frames, RayShape } from "../../geometry/frames.ts";
import { indicesIn, lengthOf } from "../../numerics/spans.ts";
import type { Measurement } from "../../recon/index.ts";
import type { SpilledArray } from "../../scan/cache.ts";
import type { Scan } from "../../scan/scan.ts";
import { photonsOf, readBlocks } from "./cut.ts";

/** The most values that one store keeps in memory. A block has three large ones. */
export const mostHeld = ({ maxMemoryBytes }: ScanLimits): number => maxMemoryBytes / 4 / 64;

/** Rows are gathered up to so many values, so that each write is long. */
export const BATCH_VALUES = 2 ** 21;

function framesIn(
  array: SpilledArray,
  { rows, detectors }: RayShape,
  placeOf: (view: number) => number,
): FrameStore {
  const frame = new Float32Array(rows * detectors);
  let held = -1;
  return {
    put(view, values, firstRow = 0) {
      array.put(values, placeOf(view) + firstRow * detectors);
      held = -1;
    },
    of(view) {
      if (view !== held) array.get(frame, placeOf(view));
      held = view;
      return frame;
    },
  };
}

/** Hands on the rays, as table 0, and their weights, a few rows of one view at a time. */
async function readRays(
  scan: Scan,
  { rows, views: span }: Footprint,
  detectors: number,
  put: (table: number, view: number, values: Float32Array, firstRow: number) => void,
  onRows: (done: number) => void,
): Promise<void> {
  const views = lengthOf(span);
  const count = Math.min(Math.ceil(BATCH_VALUES / (views * detectors)), lengthOf(rows));
  const batches: Float32Array[] = [];
  let row = 0;
  for await (const rays of readBlocks(
    scan,
    indicesIn(rows).map((start) => ({ start, stop: start + 1 })),
    span,
  )) {
    const [place, isLast] = [row % count, ++row === lengthOf(rows)];
    for (const [table, values] of [rays.sinogram, rays.statisticalWeights].entries()) {
      if (!values) continue;
      batches[table] ??= new Float32Array(count * values.length);
      for (let view = 0; view < views; view++) {
        const start = view * count * detectors;
        batches[table].set(
          values.subarray(view * detectors, (view + 1) * detectors),
          start + place * detectors,
        );
        if (isLast || place === count - 1)
          put(table, view, batches[table].subarray(start, start + (place + 1) * detectors), row - 1 - place);
      }
    }
    onRows(row / lengthOf(rows));
  }
}

/** Lends stores until it is closed. */
export class FrameStores {
  readonly #lent: SpilledArray[] = [];

  /** Without a `folder`, they go where the scan's other copies do. */
  constructor(
    private readonly scan: Scan,
    private readonly limits: ScanLimits,
    private readonly folder?: string,
  ) {}

  readonly lend = ({ views, rows, detectors }: RayShape): FrameStore => {
    const array = this.scan.files.sinogram.cache.borrow(
      views * rows * detectors,
      mostHeld(this.limits),
      this.folder,
    );
    this.#lent.push(array);
    return framesIn(array, { views, rows, detectors }, (view) => view * rows * detectors);
  };

  /**
   * The rays of a block. `onRows` is told the share that has been read. A row comes with all its views, so where each block has only some,
   * `all` that the job's blocks need are read once, for every thread.
   */
  async read(
    block: Footprint & { rays: RayShape },
    all: Footprint,
    onRows: (done: number) => void,
  ): Promise<Measurement<Frames>> {
    const [{ scan }, { detectors }] = [this, block.rays];
    const tables = photonsOf(scan) ? [0, 1] : [0];
    if (lengthOf(block.views) === lengthOf(all.views)) {
      const stores = tables.map(() => this.lend(block.rays));
      await readRays(scan, block, detectors, (table, ...rest) => stores[table].put(...rest), onRows);
      return { sinogram: stores[0], statisticalWeights: stores[1] };
    }
    const placeOf = (table: number, view: number, row: number): number =>
      ((table * lengthOf(all.views) + view) * lengthOf(all.rows) + row) * detectors;
    const name = digestOf("rays", scan.params.input, scan.params.geometry, all, photonsOf(scan));
    const shared = await scan.files.sinogram.cache.filled(name, placeOf(tables.length, 0, 0), (put) =>
      readRays(
        scan,
        all,
        detectors,
        (table, view, values, row) => put(values, placeOf(table, view, row)),
        onRows,
      ),
    );
    const [sinogram, statisticalWeights] = tables.map((table) =>
      framesIn(shared, block.rays, (view) =>
        placeOf(table, block.views.start - all.views.start + view, block.rows.start - all.rows.start),
      ),
    );
    return { sinogram, statisticalWeights };
  }

  close(): void {
    for (const array of this.#lent.splice(0)) array.close();
  }
}
