import { badRays } from "./bad-rays.ts";
import { beamHardening } from "./beam-hardening.ts";
import type { Correction } from "./correction.ts";
import { drift } from "./drift.ts";
import { strayHits } from "./stray-hits.ts";
import { stripes } from "./stripes.ts";

/** The corrections, in the order in which they apply. */
export const corrections: Correction[] = [badRays, strayHits, drift, stripes, beamHardening];
