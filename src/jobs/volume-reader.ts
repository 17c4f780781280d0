import { LRUCache } from "lru-cache";
import { type GreyWindow, type Span, spanning } from "../contract/arrays.ts";
import { lineLength, planesAlong } from "../contract/grid.ts";
import type { BandOrder, StoredVolume } from "../contract/tasks.ts";
import { inLanes } from "./lanes.ts";
import type { RequestThreads } from "./request-threads.ts";
import { imageBytes } from "./store/slice-file.ts";

const MiB = 2 ** 20;
/** One task reads about this much, so that other requests get their turn between tasks. */
const taskBytes = 32 * MiB;
/** Half of the pool's threads. */
const lanes = 2;
const band = { mostPlanes: 16, mostBytes: 32 * MiB };
/** Room for a few viewers, each with its band and the next. */
const cache = { maxSize: 192 * MiB, ttl: 60_000, ttlAutopurge: true, updateAgeOnGet: true };

/** The slices in runs, each for one task that reads so many bytes of each. */
function runsOf({ slices }: StoredVolume, bytesEach: number): Span[] {
  const length = Math.ceil(taskBytes / bytesEach);
  return Array.from({ length: Math.ceil(slices / length) }, (_, run) => ({
    start: run * length,
    stop: Math.min((run + 1) * length, slices),
  }));
}

/**
 * Reads that cross all of a job's slices.
 *
 * A side view opens every slice, and one along x reads all of it, for one value of each row. So that pass keeps a band
 * of neighbouring views, and while someone moves through one band the next is read.
 */
export class VolumeReader {
  private readonly bands = new LRUCache<string, Promise<Float32Array>>(cache);

  constructor(private readonly threads: RequestThreads["quick"]) {}

  /** The least and the greatest value of the finished slices. */
  async range(volume: StoredVolume): Promise<GreyWindow> {
    const runs = runsOf(volume, imageBytes(volume));
    return spanning(
      await inLanes(runs, lanes, (through) => this.threads.run("valueRange", { ...volume, through })),
    );
  }

  /** Once `abandoned` comes no more is read, or someone who drags a slider would leave a pass behind at each stop. */
  async sideView(
    volume: StoredVolume,
    axis: BandOrder["axis"],
    index: number,
    abandoned: AbortSignal,
  ): Promise<Float32Array> {
    const [{ slices }, size] = [volume, lineLength(volume, axis)];
    const orders = this.ordersFor(volume, axis, index);
    const { start, stop } = orders[0].planes;
    const isMoving = orders.every((order) => this.bands.has(keyOf(order)));
    const view = new Float32Array(slices * size);
    await inLanes(orders, lanes, async (order) => {
      abandoned.throwIfAborted();
      const values = await this.kept(order);
      const length = values.length / (stop - start);
      view.set(
        values.subarray((index - start) * length, (index - start + 1) * length),
        order.through.start * size,
      );
    });
    // Both neighbours, since the band that was just left is still there.
    const next = isMoving && stop - start === band.mostPlanes ? [stop, start - 1] : [];
    const ahead = next.flatMap((plane) =>
      plane >= 0 && plane < planesAlong(volume, axis) ? this.ordersFor(volume, axis, plane) : [],
    );
    inLanes(ahead, 1, (order) => this.kept(order)).catch(() => {});
    return view;
  }

  /** The tasks that read the band with this view in it. */
  private ordersFor(volume: StoredVolume, axis: BandOrder["axis"], index: number): BandOrder[] {
    const [{ slices }, size] = [volume, lineLength(volume, axis)];
    const fitting = Math.floor(band.mostBytes / (4 * slices * size));
    const count = Math.max(1, Math.min(band.mostPlanes, fitting));
    const start = index - (index % count);
    const planes = { start, stop: Math.min(start + count, planesAlong(volume, axis)) };
    return runsOf(volume, axis === "x" ? imageBytes(volume) : 4 * size * count).map((through) => {
      const missing = volume.missing.filter((slice) => slice >= through.start && slice < through.stop);
      return { ...volume, missing, axis, planes, through };
    });
  }

  private kept(order: BandOrder): Promise<Float32Array> {
    const [{ planes, through }, size] = [order, lineLength(order, order.axis)];
    const key = keyOf(order);
    const known = this.bands.get(key);
    if (known) return known;
    const values = this.threads.run("band", order);
    this.bands.set(key, values, {
      size: 4 * size * (planes.stop - planes.start) * (through.stop - through.start),
    });
    values.catch(() => this.bands.delete(key));
    return values;
  }
}

/** A finished slice never changes, so of a running job only the runs that have gained one are read again. */
const keyOf = ({ folder, axis, planes, through, missing, isSketched }: BandOrder): string =>
  [folder, axis, planes.start, through.start, missing.length, isSketched].join(" ");
