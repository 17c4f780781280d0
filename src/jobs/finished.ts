import { type GreyScale, mapParts } from "../contract/arrays.ts";
import { gridOf, planesAlong, type VolumeAxis } from "../contract/grid.ts";
import { type ImageFacts, imageFactsOf, type PlaneAddress } from "../contract/outputs.ts";
import { middleSlice, type Plan, sliceShapeOf } from "../contract/plan.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { type RecipeContent, recipeOf } from "../contract/recipe.ts";
import type { StoredVolume } from "../contract/tasks.ts";
import { chosenOf } from "./choices.ts";
import { type JobFolder, jobWarningsOf, nameOf, reviewOf, type StoredJob } from "./store/job-folder.ts";
import { type JobStore, stateOf } from "./store/store.ts";

/** The part of a result that a request names. */
export interface Wanted {
  axis?: VolumeAxis;
  slice?: number;
  partial?: boolean;
  sketch?: boolean;
}

function noResult(stored: StoredJob, hasSlices: boolean, hasSketch: boolean): ProblemError {
  const { outcome } = stored;
  const hint =
    (hasSlices ? " partial=true gives the slices that are finished." : "") +
    (hasSketch ? " sketch=true gives the image with a coarse picture of the rest." : "");
  if (outcome?.state === "failed") {
    const detail = `The job failed, so it has no result: ${outcome.error.detail}${hint}`;
    return new ProblemError(409, "job-failed", detail);
  }
  if (outcome?.state === "cancelled") {
    const detail = `The job was cancelled, so it has no result. Run it again.${hint}`;
    return new ProblemError(409, "job-cancelled", detail);
  }
  const detail = `The job is still ${stateOf(stored)}. Ask again once its state is "succeeded".${hint}`;
  return new ProblemError(409, "job-not-finished", detail);
}

/** What a job has finished: all of its slices, or for those who ask, the ones that there are. */
export class Finished {
  private constructor(
    readonly stored: StoredJob,
    readonly plan: Plan,
    readonly folder: JobFolder,
    /** In rising order. There are none only with a sketch. */
    readonly slices: number[],
    private readonly isSketched: boolean,
  ) {}

  static async of(store: JobStore, stored: StoredJob, { partial, sketch }: Wanted = {}): Promise<Finished> {
    const { job, outcome } = stored;
    const plan = stored.plan?.plan;
    const isWhole = outcome?.state === "succeeded";
    const slices = [...(isWhole ? Array(plan?.slices).keys() : await store.finishedSlices(job.id))];
    const hasSketch = !isWhole && (await store.hasSketch(job.id));
    const isSketched = hasSketch && !!sketch;
    if (!plan || !(isSketched || (slices.length > 0 && (isWhole || partial || sketch))))
      throw noResult(stored, slices.length > 0, hasSketch);
    return new Finished(
      stored,
      plan,
      store.folder(job.id),
      slices.sort((a, b) => a - b),
      isSketched,
    );
  }

  get volume(): StoredVolume {
    const { slices } = this.plan;
    const finished = new Set(this.slices);
    const missing = [...Array(slices).keys()].filter((slice) => !finished.has(slice));
    return {
      folder: this.folder.path,
      slices,
      ...sliceShapeOf(this.plan),
      missing,
      isSketched: this.isSketched,
    };
  }

  /** As far as it is settled: by the job's end, or by its recipe. */
  get greyScale(): Partial<GreyScale> {
    const { window, range } = reviewOf(this.stored) ?? this.stored.job.greyScale ?? {};
    return { window, range };
  }

  recipe(greyScale = this.greyScale): RecipeContent {
    const [{ job }, { resolved, slices, rows = slices }] = [this.stored, this.plan];
    return recipeOf(chosenOf(job), resolved, greyScale, job.trial && slices < rows);
  }

  facts(plane?: PlaneAddress): ImageFacts {
    const { stored, plan, volume } = this;
    const { id, files, params } = stored.job;
    const provenance = {
      id,
      warnings: jobWarningsOf(stored),
      sources: mapParts(files, ({ name }) => name),
      metadata: params.job?.metadata,
      recipe: this.recipe(),
    };
    return imageFactsOf(
      { ...volume, ...provenance, name: nameOf(stored), grid: gridOf(plan), resolved: plan.resolved },
      plane,
    );
  }

  /** The index of the plane that is named, or else of the middle one that there is. */
  indexOf({ axis = "z", slice }: Wanted): number {
    const count = axis === "z" ? this.plan.slices : planesAlong(sliceShapeOf(this.plan), axis);
    if (slice === undefined)
      return axis === "z" && !this.isSketched ? this.nearest(middleSlice(count)) : middleSlice(count);
    if (slice >= count) {
      const planes = axis === "z" ? "slices" : `side views along ${axis}`;
      const range =
        count === 1 ? "this job has only slice 0" : `this job's ${planes} are numbered 0 to ${count - 1}`;
      throw invalidParameter(`slice is ${slice}, but ${range}.`);
    }
    if (axis !== "z" || this.isSketched || this.slices.includes(slice)) return slice;
    const detail = `Slice ${slice} is not finished; the nearest that is, is ${this.nearest(slice)}. The job's progress.done lists them all.`;
    throw new ProblemError(409, "slice-not-finished", detail);
  }

  private nearest(slice: number): number {
    return this.slices.reduce((best, other) =>
      Math.abs(other - slice) < Math.abs(best - slice) ? other : best,
    );
  }
}
