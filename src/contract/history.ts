import { Iteration, type SliceMetrics } from "./metrics.ts";

/** The columns of a slice's history as a table. */
export const historyColumns = Object.keys(Iteration.properties) as (keyof Iteration)[];

/**
 * Rows of CSV that begin with the slice's index. A figure that was not measured leaves its cell empty. A slice that
 * took no iteration, as with FBP, has one row with its final figures, as iteration 0.
 */
export function historyRows(slice: number, { history, ...final }: SliceMetrics): string {
  const rows: Partial<Iteration>[] = history.length > 0 ? history : [{ ...final, iteration: 0 }];
  return rows.map((row) => `${slice},${historyColumns.map((column) => row[column]).join(",")}\n`).join("");
}
