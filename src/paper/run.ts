import { defaultScanLimits } from "../contract/limits.ts";
import { withProjector } from "../projectors/index.ts";
import type { KernelOptions, Projector } from "../projectors/projector.ts";
import type { Solution } from "../recon/index.ts";
import { resolveAlgorithm, study } from "../recon/index.ts";
import { solve } from "../recon/reconstruct.ts";
import { simulate } from "../simulate/index.ts";
import {
  algorithmOf,
  type Contender,
  contenders,
  type Experiment,
  type PrintedRow,
  scanOf,
} from "./experiments.ts";

export interface ContenderResult extends Solution {
  contender: Contender;
  /** Including the choice of the schedule. */
  seconds: number;
}

export interface RowOutcome {
  printed: PrintedRow;
  size: number;
  phantom: Float32Array;
  runs: ContenderResult[];
}

/** Runs every contender on each of the experiment's rows. `onRun` hears of each run as it begins. */
export function runExperiment(
  experiment: Experiment,
  options: KernelOptions = {},
  onRun?: (name: string) => void,
): RowOutcome[] {
  return experiment.rows.map((printed) => {
    const slice = simulate(scanOf(experiment, printed), defaultScanLimits);
    const runAll = (projector: Projector): ContenderResult[] =>
      contenders.map((contender) => {
        onRun?.(`table ${experiment.table}, ${printed.views} views, ${contender}`);
        const began = performance.now();
        const asked = algorithmOf(contender, printed);
        const { tuning } = study(projector, slice, asked, options);
        const result = solve(projector, slice, { ...resolveAlgorithm(projector, slice, asked), ...tuning });
        return { contender, ...result, seconds: (performance.now() - began) / 1000 };
      });
    const runs = withProjector(slice.geometry, slice.grid, runAll, options);
    return { printed, size: slice.grid.shape[2], phantom: slice.reference, runs };
  });
}
