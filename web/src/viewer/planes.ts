import { LRUCache } from "lru-cache";
import { sleep } from "../../../src/client/backoff.ts";
import type { Raster } from "./raster.ts";
import type { ViewerState } from "./state.ts";
import type { Axis, Volume } from "./volume.ts";

const cachedBytes = 256 * 2 ** 20;
/** A browser opens six connections to a host, and the job's events and the list need theirs. */
const mostRequests = 4;
/** The longest step that a key makes. A slider's leaps say nothing of where it will go next. */
const longestStep = 10;
/** A side view reads from every slice, so a running job's is not renewed for each new one. */
const growthPauseMs = 700;

const isWhole = (rasters: Raster[]): boolean => !rasters.some(({ values }) => values.includes(Number.NaN));

/** A volume's planes. Finished ones are kept, and none is asked for twice at a time. */
export class Planes {
  readonly #kept = new LRUCache<string, Raster[]>({
    maxSize: cachedBytes,
    sizeCalculation: (rasters) => rasters.reduce((sum, { values }) => sum + values.byteLength, 0),
  });
  readonly #loading = new Map<string, Promise<Raster[]>>();

  constructor(
    private readonly volume: Volume,
    private readonly signal: AbortSignal,
  ) {}

  get(axis: Axis, index: number): Promise<Raster[]> {
    const key = axis + index;
    const known = this.#kept.get(key) ?? this.#loading.get(key);
    if (known) return Promise.resolve(known);
    const isSketchy = this.volume.isSketchy?.(axis, index);
    const loading = this.volume
      .load(axis, index, this.signal)
      .then((rasters) => {
        if (!isSketchy && isWhole(rasters)) this.#kept.set(key, rasters);
        return rasters;
      })
      .finally(() => this.#loading.delete(key));
    this.#loading.set(key, loading);
    return loading;
  }

  /** Loads the planes that a held key will reach next. */
  readAhead(axis: Axis, index: number, step: number): void {
    if (step === 0 || Math.abs(step) > longestStep) return;
    for (let ahead = 1; ahead < mostRequests && this.#loading.size < mostRequests; ahead++) {
      const next = index + ahead * step;
      // A failure shows when that plane's turn comes.
      if (next >= 0 && next < this.volume.shape[axis]) this.get(axis, next).catch(() => {});
    }
  }
}

/**
 * Keeps `state.shown[axis]` at the position. A load is never dropped for a newer one, or a held key would show
 * nothing until it is let go: the planes that were passed meanwhile are skipped instead.
 */
export function followPosition(
  state: ViewerState,
  planes: Planes,
  axis: Axis,
  onOutcome: (error: unknown, retry: () => void) => void,
  signal: AbortSignal,
): void {
  let [wanted, step, isStale, isBusy, isPausing] = [-1, 0, false, false, false];

  async function catchUp(): Promise<void> {
    isStale = true;
    if (isBusy) return;
    isBusy = true;
    while (isStale && !signal.aborted) {
      isStale = false;
      const index = wanted;
      try {
        const loading = planes.get(axis, index);
        planes.readAhead(axis, index, step);
        const rasters = await loading;
        const shown = state.shown[axis];
        if (rasters !== shown.value?.rasters) shown.value = { index, rasters };
        onOutcome(undefined, catchUp);
      } catch (error) {
        if (!signal.aborted) onOutcome(error, catchUp);
      }
    }
    isBusy = false;
  }

  state.position.watch((position) => {
    if (position[axis] === wanted) return;
    step = wanted < 0 ? 0 : position[axis] - wanted;
    wanted = position[axis];
    catchUp();
  }, signal);
  state.volume.growth?.onChange(async () => {
    if (isPausing) return;
    isPausing = true;
    if (axis !== "z") await sleep(growthPauseMs);
    isPausing = false;
    step = 0;
    catchUp();
  }, signal);
}
