import type { LoopSettings } from "../loop-settings.ts";
import { l0Proximal, l1Proximal, l2Proximal } from "./norms.ts";
import type { Regularizer } from "./regularizer.ts";
import { tvProximal, tvSubgradient } from "./total-variation.ts";

/** The regulariser of each method that has one. */
export const regularizers: Partial<Record<LoopSettings["method"], Regularizer>> = {
  "tv-pps": tvProximal,
  "tv-s": tvSubgradient,
  "l1-pps": l1Proximal,
  "l2-pps": l2Proximal,
  "l0-pps": l0Proximal,
};
