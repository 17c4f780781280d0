import type { ScanLimits } from "../../contract/limits.ts";
import { blocksOf, type Cost, type Resolved } from "../../contract/plan.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import type { Scan } from "../../scan/scan.ts";
import { costOf } from "../blocks/cost.ts";
import { cutter } from "../blocks/cut.ts";
import { thickestOf } from "../blocks/thickness.ts";

type Blocks = Cost & { resolved: Resolved };

/** Cuts the slices into blocks, and notes their thickness, so that any machine with the memory cuts them alike. */
export function planBlocks(scan: Scan, resolved: Resolved, limits: ScanLimits): Guess<Blocks> {
  const given = scan.params.image?.blockSlices;
  const cost = costOf(scan, limits);
  if (!cost.blocks) return sure({ ...cost, resolved });
  const blockSlices = thickestOf(blocksOf(cost).map(cutter(scan)));
  const { blockWidth } = cost;
  const value = {
    ...cost,
    resolved: { ...resolved, image: { ...resolved.image, blockSlices, ...(blockWidth && { blockWidth }) } },
  };
  const unlimited = { ...limits, maxMemoryBytes: Number.POSITIVE_INFINITY };
  if (!given || `${costOf(scan, unlimited).blocks}` === `${cost.blocks}`) return sure(value);
  return noted(value, "blocks-thinned", { given, slices: blockSlices });
}
