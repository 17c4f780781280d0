// A `resolved` spells out its selections to the ends of its own scan. Sent with a larger one, they would drop the rest.
import type { Params } from "../contract/params.ts";
import { ProblemError, type Warning } from "../contract/problem.ts";
import { isResolved } from "../contract/recipe.ts";
import { warning } from "../contract/warnings/index.ts";
import type { ScanShape } from "./layout.ts";

const selections = ["views", "slices", "detectors"] as const;

export const lengthsOf = ({ views, rows, detectors }: ScanShape): number[] => [views, rows, detectors];

/** Refuses the `resolved` of a smaller scan. One of an earlier release doesn't state its scan's shape, so a cut is only doubted. */
export function checkBelonging(params: Params, stored: ScanShape): Warning[] {
  const { input = {}, image = {} } = params;
  const lengths = lengthsOf(stored);
  const leftOut = selections.flatMap((name, axis) => {
    const { start = 0, stop = lengths[axis], step = 1 } = input[name] ?? {};
    const end = step > 0 ? stop : start + 1;
    const isCut = end >= 0 && end + Math.max(Math.abs(step), input.bin ?? 1) <= lengths[axis];
    const mayBeAnothers = input.shape
      ? lengths[axis] > input.shape[axis]
      : isResolved(params) && start === 0 && !(name === "slices" && image.depth);
    return isCut && mayBeAnothers ? [`${name} ${end} to ${lengths[axis] - 1}`] : [];
  });
  if (leftOut.length === 0) return [];
  if (!input.shape) return [warning("scan-cut-short", { leftOut: leftOut.join(" and ") })];
  throw new ProblemError(
    422,
    "wrong-shape",
    `These parameters belong to a scan of the shape (${input.shape.join(", ")}), but this one has (${lengths.join(", ")}), ` +
      `so they would leave out ${leftOut.join(" and ")}. To solve a scan like another, use a recipe, or --like on the command line.`,
  );
}
