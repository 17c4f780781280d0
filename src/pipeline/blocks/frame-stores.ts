// A cone's rays are wanted a view at a time, and come a row at a time. Between the two they lie in memory if they are few, and else on disk.
import type { Span } from "../../contract/arrays.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { FrameStore, Frames, RayShape } from "../../geometry/frames.ts";
import { indicesIn } from "../../numerics/spans.ts";
import type { Measurement } from "../../recon/index.ts";
import type { SpilledArray } from "../../scan/cache.ts";
import type { Scan } from "../../scan/scan.ts";
import { readBlocks } from "./cut.ts";

/** The most values that one store keeps in memory. A block has three large ones. */
export const mostHeld = ({ maxMemoryBytes }: ScanLimits): number => maxMemoryBytes / 4 / 64;

/** Rows are gathered up to so many values, so that each write is long. */
export const BATCH_VALUES = 2 ** 21;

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
    const frame = new Float32Array(rows * detectors);
    const array = this.scan.files.sinogram.cache.borrow(
      views * frame.length,
      mostHeld(this.limits),
      this.folder,
    );
    this.#lent.push(array);
    let held = -1;
    return {
      put(view, values, firstRow = 0) {
        array.put(values, view * frame.length + firstRow * detectors);
        held = -1;
      },
      of(view) {
        if (view !== held) array.get(frame, view * frame.length);
        held = view;
        return frame;
      },
    };
  };

  /** The rays of some rows of the scan. `onRows` is told the share that has been read. */
  async read(rows: Span, shape: RayShape, onRows: (done: number) => void): Promise<Measurement<Frames>> {
    const { views, detectors } = shape;
    const count = Math.min(Math.ceil(BATCH_VALUES / (views * detectors)), shape.rows);
    const tables: { store: FrameStore; batch: Float32Array }[] = [];
    let row = 0;
    for await (const rays of readBlocks(
      this.scan,
      indicesIn(rows).map((start) => ({ start, stop: start + 1 })),
    )) {
      const [place, isLast] = [row % count, ++row === shape.rows];
      for (const [n, values] of [rays.sinogram, rays.statisticalWeights].entries()) {
        if (!values) continue;
        tables[n] ??= { store: this.lend(shape), batch: new Float32Array(count * values.length) };
        const { store, batch } = tables[n];
        for (let view = 0; view < views; view++) {
          const start = view * count * detectors;
          batch.set(values.subarray(view * detectors, (view + 1) * detectors), start + place * detectors);
          if (isLast || place === count - 1)
            store.put(view, batch.subarray(start, start + (place + 1) * detectors), row - 1 - place);
        }
      }
      onRows(row / shape.rows);
    }
    return { sinogram: tables[0].store, statisticalWeights: tables[1]?.store };
  }

  close(): void {
    for (const array of this.#lent.splice(0)) array.close();
  }
}
