import { defaultScanLimits } from "../../src/contract/limits.ts";
import type { Simulation } from "../../src/contract/simulation.ts";
import { simulate } from "../../src/simulate/index.ts";
import { withNumbers } from "./setups.ts";

/** A simulated scan, by default of Shepp-Logan from 30 views. */
export const scanOf = (size: number, request: Simulation = {}) =>
  withNumbers(simulate({ views: 30, ...request, image: { size, ...request.image } }, defaultScanLimits));

export const gaussian = (sigma: number) => ({ noise: { type: "gaussian", sigma } }) as const;
