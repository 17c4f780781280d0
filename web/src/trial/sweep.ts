import { type Job, JobError } from "../../../src/client/index.ts";
import { valueAt, withValue } from "../form/paths.ts";
import { methodName } from "../job/summary.ts";
import { blankSlice, frameOf, loadPlane } from "../job/volume.ts";
import { service } from "../service/connection.ts";
import { follow } from "../service/follow.ts";
import { Observable } from "../ui/observable.ts";
import type { Volume } from "../viewer/volume.ts";
import { type Knob, valuesAround } from "./knobs.ts";

/** Each trial in work holds one of the browser's six connections. */
const trialsAtOnce = 2;

/** A trial that has succeeded, why it has not, or neither yet. */
export interface Outcome {
  trial?: Job;
  error?: unknown;
}

/** Trials that differ from a finished one in one value. Without a knob, it is that trial alone. */
export class Sweep {
  readonly values: number[];
  /** The place of the trial that the sweep began with. */
  readonly middle: number;
  readonly outcomes: Observable<Outcome[]>;

  constructor(
    readonly base: Job,
    readonly knob?: Knob,
    readonly step = knob?.firstStep(base) ?? 1,
  ) {
    const own = Number(valueAt(base.resolved, knob?.field.key ?? "") ?? 1);
    this.values = knob ? valuesAround(knob, own, step) : [own];
    this.middle = Math.max(0, this.values.indexOf(knob?.valueAt(own, 0) ?? own));
    this.outcomes = new Observable(
      this.values.map((_, index) => (index === this.middle ? { trial: base } : {})),
    );
  }

  /** Runs the missing trials from the middle outwards. Once the signal comes, no more are begun. */
  async run(signal: AbortSignal): Promise<void> {
    const waiting = [...this.values.keys()]
      .filter((index) => index !== this.middle)
      .sort((a, b) => Math.abs(a - this.middle) - Math.abs(b - this.middle));
    const work = async (): Promise<void> => {
      while (waiting.length > 0 && !signal.aborted) await this.attempt(waiting.shift() as number, signal);
    };
    await Promise.all(Array.from({ length: trialsAtOnce }, work));
  }

  /** Unless `afresh`, a trial that an earlier visit to this sweep made is used again. */
  async attempt(index: number, signal: AbortSignal, afresh = false): Promise<void> {
    const note = (outcome: Outcome): void => this.outcomes.set(this.outcomes.value.with(index, outcome));
    const [key, value] = [(this.knob as Knob).field.key, this.values[index]];
    const idempotencyKey = afresh ? undefined : `${this.base.id} ${key} ${value}`;
    if (afresh) note({});
    try {
      const options = { trial: true, from: "resolved", idempotencyKey, signal } as const;
      const { id } = await service().rerun(this.base.id, withValue({}, key, value), options);
      const trial = await follow(id, () => {}, signal);
      note(trial.state === "succeeded" ? { trial } : { error: new JobError(trial) });
    } catch (error) {
      if (!signal.aborted) note({ error });
    }
  }

  /** The trials as a stack, so that the viewer's slider and keys move through the values. */
  asVolume(signal: AbortSignal): Volume {
    const { base, values, outcomes } = this;
    const frame = frameOf(base);
    return {
      ...frame,
      shape: { ...frame.shape, z: values.length },
      stack: { name: this.knob?.field.label ?? "Trial", numbers: values },
      layers: [{ title: methodName(base) }],
      start: this.middle,
      layouts: ["z"],
      async load(_, index, loading) {
        const { trial } = outcomes.value[index];
        const slice = Math.floor(frame.shape.z / 2);
        return [trial ? await loadPlane(trial, "z", slice, loading) : blankSlice(base)];
      },
      growth: outcomes.map((all) => all.filter(({ trial }) => trial).length, signal),
    };
  }
}
