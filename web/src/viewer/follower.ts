import { sleep } from "../../../src/client/backoff.ts";
import { retryLater } from "../service/recovery.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";
import type { Plane, Planes } from "./planes.ts";
import type { ViewerState } from "./state.ts";
import type { Axis } from "./volume.ts";

/** A side view reads from every slice, so a running job's is not renewed for each new one. */
const growthPauseMs = 700;
/** A sharp plane that takes longer has a coarse one put before it. A position that holds so long is at rest. */
const patienceMs = 150;

/**
 * Keeps the plane across one axis at the position. A load is dropped only once a coarse plane has stood in for it, or
 * a held key would show nothing until it is let go: the planes that were passed meanwhile are skipped instead.
 */
export class PlaneFollower {
  /** Why the plane at the position is not there. */
  readonly failure = new Observable<unknown>(undefined);
  #wanted = -1;
  #step = 0;
  #failures = 0;
  #isStale = false;
  #isBusy = false;
  /** Whether the position moves faster than sharp planes come. Then only a rest calls for one. */
  #isOutrun = false;
  #onMove = (): void => {};
  readonly #nextRetry: () => AbortSignal;

  constructor(
    private readonly state: ViewerState,
    private readonly planes: Planes,
    private readonly axis: Axis,
    private readonly signal: AbortSignal,
  ) {
    this.#nextRetry = latestOnly(signal);
    state.position.watch((position) => {
      if (position[axis] === this.#wanted) return;
      this.#step = this.#wanted < 0 ? 0 : position[axis] - this.#wanted;
      this.#wanted = position[axis];
      this.#onMove();
      this.catchUp();
    }, signal);
    signal.addEventListener("abort", () => planes.drop(axis));
    let isPausing = false;
    state.volume.growth?.onChange(async () => {
      if (isPausing) return;
      isPausing = true;
      if (axis !== "z") await sleep(growthPauseMs);
      isPausing = false;
      this.#step = 0;
      this.catchUp();
    }, signal);
  }

  async catchUp(): Promise<void> {
    this.#isStale = true;
    if (this.#isBusy) return;
    this.#isBusy = true;
    while (this.#isStale && !this.signal.aborted) {
      this.#isStale = false;
      const retrying = this.#nextRetry();
      try {
        await this.#load(this.#wanted);
        this.#failures = 0;
        this.failure.value = undefined;
      } catch (error) {
        if (this.signal.aborted) return;
        // Another plane's picture must not stand under this number for as long as the trouble lasts.
        const drawn = this.state.drawn[this.axis];
        if (drawn.value?.index !== this.#wanted) drawn.value = undefined;
        this.failure.value = error;
        retryLater(error, this.#failures++, () => this.catchUp(), retrying);
      }
    }
    this.#isBusy = false;
  }

  async #load(index: number): Promise<void> {
    const { planes, axis } = this;
    const moved = new Promise<undefined>((resolve) => {
      this.#onMove = () => resolve(undefined);
    });
    const drawn = this.state.drawn[axis];
    // A plane that is there and only grows never goes back to a coarse one.
    const needsStandIn = planes.hasCoarse(axis) && !planes.has(axis, index) && drawn.value?.index !== index;
    const isCoarseFirst = needsStandIn && (this.#isOutrun || !drawn.value);
    if (isCoarseFirst) {
      this.#show(await planes.coarse(axis, index));
      if (this.#isOutrun) await Promise.race([moved, sleep(patienceMs)]);
      if (index !== this.#wanted || this.signal.aborted) {
        this.#isOutrun = true;
        return;
      }
    }
    const sharp = planes.sharp(axis, index);
    if (!isCoarseFirst) planes.readAhead(axis, index, this.#step);
    if (needsStandIn && !isCoarseFirst && !(await Promise.race([sharp, sleep(patienceMs)])))
      this.#show(await Promise.race([sharp, planes.coarse(axis, index)]));
    const mayBeDropped = planes.hasCoarse(axis) && drawn.value?.index === index;
    const plane = await (mayBeDropped ? Promise.race([sharp, moved]) : sharp);
    this.#isOutrun = !plane;
    if (plane) this.#show(plane);
    else planes.drop(axis);
  }

  #show(plane: Plane): void {
    if (!this.signal.aborted) this.state.show(this.axis, plane);
  }
}
