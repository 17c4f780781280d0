// The file of a run on this machine. Its values are written first, and its header once the warnings are known.
import { readFile, writeFile } from "node:fs/promises";
import { type ImageTarget, writeAt } from "../../workers/image-file.ts";
import { type GreyWindow, type Span, spanning } from "../contract/arrays.ts";
import { gridOf } from "../contract/grid.ts";
import type { Metrics } from "../contract/metrics.ts";
import { type ImageFacts, imageFactsOf } from "../contract/outputs.ts";
import { imageShapeOf, middleSlice, type Plan, sliceShapeOf } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import { warningsOf } from "../contract/review.ts";
import { encodePng, headerOf, sliceWindow } from "../formats/index.ts";
import { recordText } from "../formats/write/record.ts";
import { withValues } from "../jobs/store/planes.ts";
import { spreadIndices } from "../numerics/series.ts";
import { type CommandResult, type CommandTask, prepareFile } from "./command-task.ts";

/** Characters of the record that are kept for the warnings which finished slices add to their plan's. */
const REVIEW_ROOM = 4096;

export interface LocalOutput extends ImageTarget {
  /** The slices that the file holds. */
  slices: Span;
  finish(metrics: Metrics): Promise<CommandResult>;
}

/** So many evenly spread slices are read again for the range that a viewer first shows. */
const WINDOW_SLICES = 32;

function windowOf({ path, offset }: ImageTarget, plan: Plan): GreyWindow {
  const [{ slices }, { height, width }] = [plan, sliceShapeOf(plan)];
  const read = (slice: number): Float32Array =>
    withValues(path, (fill) => fill(new Float32Array(height * width), offset / 4 + slice * height * width));
  return spanning(spreadIndices(slices, WINDOW_SLICES).map((slice) => sliceWindow(read(slice))));
}

/** A file that `isBegun` keeps its values. */
export async function prepareOutput(task: CommandTask, plan: Plan, isBegun = false): Promise<LocalOutput> {
  const { path, format, name, sources } = task;
  const [{ resolved }, { height, width }] = [plan, sliceShapeOf(plan)];
  const [grid, imageShape, middle] = [gridOf(plan), imageShapeOf(plan), middleSlice(plan.slices)];
  const factsWith = (warnings: Warning[]): ImageFacts =>
    imageFactsOf(
      { name, sources, warnings, height, width, grid, resolved },
      format === "png" ? { axis: "z", index: middle } : undefined,
    );
  const recordLength = recordText(factsWith(plan.warnings)).length + REVIEW_ROOM;
  const offset =
    format === "png"
      ? 0
      : headerOf(format, { ...factsWith([]), recordLength, window: { min: 0, max: 1 } }).bytes;
  if (!isBegun) await prepareFile(task, imageShape);
  return {
    path,
    ...(format === "png"
      ? { slices: { start: middle, stop: middle + 1 }, offset: -4 * middle * height * width }
      : { slices: { start: 0, stop: plan.slices }, offset }),
    async finish(metrics) {
      const warnings = warningsOf(plan, metrics);
      const facts = factsWith(warnings);
      if (format === "png") {
        const values = new Float32Array(new Uint8Array(await readFile(path)).buffer);
        await writeFile(path, await encodePng(values, { width, height, facts }));
      } else {
        const window = format === "tiff" ? windowOf({ path, offset }, plan) : undefined;
        await writeAt(path, 0, headerOf(format, { ...facts, recordLength, window }).make());
      }
      return { imageShape, grid, resolved, warnings, metrics };
    },
  };
}
