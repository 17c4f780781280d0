// The file of a run on this machine. Its values are written first, and its header once the warnings are known.
import { readFile, writeFile } from "node:fs/promises";
import { type ImageTarget, writeAt } from "../../workers/image-file.ts";
import { type GreyScale, type Span, spanning } from "../contract/arrays.ts";
import { gridOf } from "../contract/grid.ts";
import type { Metrics } from "../contract/metrics.ts";
import { windowFor } from "../contract/output-formats.ts";
import { type ImageFacts, imageFactsOf } from "../contract/outputs.ts";
import { imageShapeOf, middleSlice, type Plan, sliceShapeOf } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import { type RecipeContent, recipeOf } from "../contract/recipe.ts";
import { clippingWarnings, warningsOf } from "../contract/review.ts";
import { requireSound } from "../contract/verdict.ts";
import { encodePng, headerOf, sliceWindow } from "../formats/index.ts";
import { recordText } from "../formats/write/record.ts";
import { withValues } from "../jobs/store/planes.ts";
import { extremes } from "../numerics/statistics.ts";
import { type CommandResult, type CommandTask, prepareFile, sharedScale } from "./command-task.ts";

/** Characters of the record that are kept for what the finished slices add: their grey scale and their warnings. */
const REVIEW_ROOM = 4096;

export interface LocalOutput extends ImageTarget {
  /** The slices that the file holds. */
  slices: Span;
  finish(metrics: Metrics): Promise<CommandResult>;
}

/** The same as a service finds. */
function greyScaleOf({ path, offset }: ImageTarget, { start, stop }: Span, pixels: number): GreyScale {
  const values = new Float32Array(pixels);
  const scales = withValues(path, (fill) =>
    Array.from({ length: stop - start }, (_, n) => {
      fill(values, offset / 4 + (start + n) * pixels);
      return { window: sliceWindow(values), range: extremes(values) };
    }),
  );
  return {
    window: spanning(scales.map(({ window }) => window)),
    range: spanning(scales.map(({ range }) => range)),
  };
}

/** A file that `isBegun` keeps its values. */
export async function prepareOutput(task: CommandTask, plan: Plan, isBegun = false): Promise<LocalOutput> {
  const {
    path,
    format,
    name,
    sources,
    submission: { params },
  } = task;
  requireSound(params, plan.warnings);
  const [{ resolved }, { height, width }] = [plan, sliceShapeOf(plan)];
  const [grid, imageShape, middle] = [gridOf(plan), imageShapeOf(plan), middleSlice(plan.slices)];
  const isPicture = format === "png";
  const recipeWith = (scale?: GreyScale): RecipeContent =>
    recipeOf(params, resolved, scale, isPicture && plan.slices > 1);
  const factsWith = (warnings: Warning[], recipe: RecipeContent): ImageFacts =>
    imageFactsOf(
      { name, sources, warnings, height, width, grid, resolved, recipe, metadata: params.job?.metadata },
      isPicture ? { axis: "z", index: middle } : undefined,
    );
  const planned = factsWith(plan.warnings, recipeWith());
  const recordLength = recordText(planned).length + REVIEW_ROOM;
  const offset = isPicture
    ? -4 * middle * height * width
    : headerOf(format, { ...planned, recordLength, window: { min: 0, max: 1 } }).bytes;
  const slices = isPicture ? { start: middle, stop: middle + 1 } : { start: 0, stop: plan.slices };
  if (!isBegun) await prepareFile(task, imageShape);
  return {
    path,
    offset,
    slices,
    async finish(metrics) {
      const own = greyScaleOf({ path, offset }, slices, height * width);
      const greyScale = sharedScale(own, task.greyScale);
      const warnings = [...warningsOf(plan, metrics), ...clippingWarnings(own.range, greyScale.range)];
      requireSound(params, warnings);
      const recipe = recipeWith(greyScale);
      const facts = factsWith(warnings, recipe);
      if (isPicture) {
        const values = new Float32Array(new Uint8Array(await readFile(path)).buffer);
        const window = windowFor(format, greyScale, task.window);
        await writeFile(path, await encodePng(values, { width, height, facts, window }));
      } else {
        await writeAt(path, 0, headerOf(format, { ...facts, recordLength, window: greyScale.window }).make());
      }
      return { imageShape, grid, resolved, warnings, metrics, greyScale, recipe };
    },
  };
}
