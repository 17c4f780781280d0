// What `reconstruct` tells of a result.
import type { Metrics } from "../contract/metrics.ts";
import { percent } from "../contract/warnings/kind.ts";
import type { CommandResult } from "./command-task.ts";

/** The slices of a block share one history, which only the first of them keeps. */
export function withHistoriesOnce({ kernel, slices }: Metrics): Metrics {
  const isRepeat = (n: number): boolean =>
    !!slices[n].block && slices[n].block.start === slices[n - 1]?.block?.start;
  return { kernel, slices: slices.map((slice, n) => (isRepeat(n) ? { ...slice, history: [] } : slice)) };
}

/** In the scan's unit, or in pixels if it has none. */
function lengthOn({ unit, voxelSize }: CommandResult["grid"], length: number): string {
  return unit ? `${length} ${unit}` : `${Number((length / voxelSize.x).toPrecision(2))} px`;
}

export function summarize({
  resolved,
  metrics,
  grid,
}: Pick<CommandResult, "resolved" | "metrics" | "grid">): string {
  const [{ trust }] = metrics.slices;
  const center = resolved.geometry?.center;
  const errors = metrics.slices.flatMap((slice) => slice.rmse ?? []);
  const rmse = Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
  const [fit] = metrics.slices.flatMap((slice) => slice.fit ?? []).sort((a, b) => b.signal - a.signal);
  return [
    resolved.algorithm?.method,
    typeof center === "number" && `centre ${Number(center.toFixed(2))}`,
    fit && `${percent(fit.unexplained)} of the data unexplained`,
    trust && `held-out views missed by ${percent(trust.heldOutError)}`,
    trust && `detail down to ${lengthOn(grid, trust.resolution)}`,
    errors.length > 0 && `RMSE ${rmse.toPrecision(3)}`,
  ]
    .filter(Boolean)
    .join(", ");
}
