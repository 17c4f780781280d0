import { LRUCache } from "lru-cache";
import type { Raster } from "./raster.ts";
import { type Axis, planeAxes, type Volume } from "./volume.ts";

/** A plane of the volume, with a raster for each layer. */
export interface Plane {
  index: number;
  rasters: Raster[];
  /** Whether it has fewer values than voxels, and so serves only as a picture. */
  isCoarse: boolean;
  /** Whether nothing better will come in its place: it is neither coarse, nor unfinished, nor a sketch. */
  isFinal: boolean;
}

const cachedBytes = 256 * 2 ** 20;
/** A browser opens six connections to a host, and the job's events and the list need theirs. */
const mostRequests = 4;
/** The longest step that a key makes. A slider's leaps say nothing of where it will go next. */
const longestStep = 10;
/** The values along a side of a coarse plane. Of a 1024³ volume, that reads a sixty-fourth at most. */
const coarseSide = 128;

const isWhole = (rasters: Raster[]): boolean => !rasters.some(({ values }) => values.includes(Number.NaN));

/** A volume's planes. Final ones are kept, and none is asked for twice at a time. */
export class Planes {
  readonly #kept = new LRUCache<string, Plane>({
    maxSize: cachedBytes,
    sizeCalculation: ({ rasters }) => rasters.reduce((sum, { values }) => sum + values.byteLength, 0),
  });
  readonly #loading = new Map<string, { axis: Axis; plane: Promise<Plane>; stop: AbortController }>();

  constructor(
    private readonly volume: Volume,
    private readonly signal: AbortSignal,
  ) {}

  async get(axis: Axis, index: number): Promise<Raster[]> {
    return (await this.sharp(axis, index)).rasters;
  }

  has(axis: Axis, index: number): boolean {
    return this.#kept.has(axis + index);
  }

  sharp(axis: Axis, index: number): Promise<Plane> {
    const key = axis + index;
    const known = this.#kept.get(key) ?? this.#loading.get(key)?.plane;
    if (known) return Promise.resolve(known);
    const isSketchy = this.volume.isSketchy?.(axis, index);
    const stop = new AbortController();
    const plane = this.volume
      .load(axis, index, AbortSignal.any([this.signal, stop.signal]))
      .then((rasters) => {
        const loaded = { index, rasters, isCoarse: false, isFinal: !isSketchy && isWhole(rasters) };
        if (loaded.isFinal) this.#kept.set(key, loaded);
        return loaded;
      })
      .finally(() => stop.signal.aborted || this.#loading.delete(key));
    this.#loading.set(key, { axis, plane, stop });
    // Whoever waits for it learns of a failure. One that was read ahead or dropped has nobody.
    plane.catch(() => {});
    return plane;
  }

  /** Whether the planes across this axis are large enough for a coarse one to come sooner. */
  hasCoarse(axis: Axis): boolean {
    const { shape, loadCoarse } = this.volume;
    return !!loadCoarse && Object.values(planeAxes[axis]).some((along) => shape[along] > 2 * coarseSide);
  }

  async coarse(axis: Axis, index: number): Promise<Plane> {
    const rasters = await this.volume.loadCoarse?.(axis, index, coarseSide, this.signal);
    return rasters ? { index, rasters, isCoarse: true, isFinal: false } : this.sharp(axis, index);
  }

  /** Loads the planes that a held key will reach next. */
  readAhead(axis: Axis, index: number, step: number): void {
    if (step === 0 || Math.abs(step) > longestStep) return;
    for (let ahead = 1; ahead < mostRequests && this.#loading.size < mostRequests; ahead++) {
      const next = index + ahead * step;
      if (next >= 0 && next < this.volume.shape[axis]) this.sharp(axis, next);
    }
  }

  /** Gives up the sharp planes across an axis that are on their way, which frees the service and the connections. */
  drop(axis: Axis): void {
    for (const [key, load] of this.#loading) {
      if (load.axis !== axis) continue;
      load.stop.abort();
      this.#loading.delete(key);
    }
  }
}
