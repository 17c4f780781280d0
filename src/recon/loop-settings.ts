import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Bounds } from "./equations.ts";

/** Every choice made, also those that the method has no use for. */
export type LoopSettings = Required<Omit<AlgorithmParams, "bounds" | "noise" | "attenuation">> &
  Pick<AlgorithmParams, "noise" | "attenuation"> & { bounds: Bounds };
