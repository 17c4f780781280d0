import type { ScanLimits } from "../../contract/limits.ts";
import { blocksOf, type Cost, type Resolved } from "../../contract/plan.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { costOf } from "../open/cost.ts";
import { pieceOf } from "../open/cut.ts";
import type { Scan } from "../open/scan.ts";
import { thickestOf } from "../open/thickness.ts";

type Blocks = Cost & { resolved: Resolved };

/** Cuts the slices into blocks, and notes their thickness, so that any machine with the memory cuts them alike. */
export function planBlocks(scan: Scan, resolved: Resolved, limits: ScanLimits): Guess<Blocks> {
  const given = scan.params.image?.blockSlices;
  const settled = { ...scan, params: { ...resolved, image: { ...resolved.image, blockSlices: given } } };
  const cost = costOf(settled, limits);
  if (!cost.blocks) return sure({ ...cost, resolved });
  const blockSlices = thickestOf(blocksOf(cost).map((kept) => pieceOf(settled, kept)));
  const value = { ...cost, resolved: { ...resolved, image: { ...resolved.image, blockSlices } } };
  const unlimited = { ...limits, maxMemoryBytes: Number.POSITIVE_INFINITY };
  if (!given || `${costOf(settled, unlimited).blocks}` === `${cost.blocks}`) return sure(value);
  return noted(
    value,
    "blocks-thinned",
    `image.blockSlices is ${given}, but the memory holds blocks of only ${blockSlices} slices, so the image will ` +
      "differ a little from one that was made with more. Raise PROXTOMO_MAX_MEMORY_BYTES to get the same.",
  );
}
