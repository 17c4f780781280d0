import { badRays } from "./bad-rays.ts";
import { beamHardening } from "./beam-hardening.ts";
import { binning } from "./binning.ts";
import { drift } from "./drift.ts";
import { flatFields } from "./flats.ts";
import { logarithm } from "./logarithm.ts";
import { phaseRetrieval } from "./phase.ts";
import { shiftCorrection } from "./shifts.ts";
import type { StepMaker } from "./step.ts";
import { stripes } from "./stripes/remove.ts";
import { tiltCorrection } from "./tilt.ts";
import { unwrapping } from "./unwrapping.ts";
import { viewLevels } from "./view-levels.ts";
import { zingers } from "./zingers.ts";

/** From a file's values to line integrals, in the order in which the steps apply. */
export const steps = {
  unwrapping,
  flatFields,
  binning,
  logarithm,
  badRays,
  zingers,
  drift,
  viewLevels,
  stripes,
  phaseRetrieval,
  beamHardening,
  shiftCorrection,
  tiltCorrection,
} satisfies Record<string, StepMaker>;

export type StepName = keyof typeof steps;
