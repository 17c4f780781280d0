import type { LoopSettings } from "../loop-settings.ts";
import { art, stringAveraging, symmetricArt } from "./art.ts";
import { blockIterative } from "./block-iterative.ts";
import { em } from "./em.ts";
import type { OperatorKind } from "./operator.ts";
import { sart } from "./sart.ts";

export const operators: Record<LoopSettings["operator"], OperatorKind> = {
  art,
  "symmetric-art": symmetricArt,
  "string-averaging": stringAveraging,
  "block-iterative": blockIterative,
  sart,
  em,
};
