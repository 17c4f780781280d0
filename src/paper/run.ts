import { defaultScanLimits } from "../contract/limits.ts";
import {
  openSystem,
  reconstructSlice,
  resolveAlgorithm,
  type Solution,
  type SystemOptions,
} from "../recon/index.ts";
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
  options: SystemOptions = {},
  onRun?: (name: string) => void,
): RowOutcome[] {
  return experiment.rows.map((printed) => {
    const slice = simulate(scanOf(experiment, printed), defaultScanLimits);
    const system = openSystem(slice.geometry, options);
    try {
      const runs = contenders.map((contender) => {
        onRun?.(`table ${experiment.table}, ${printed.views} views, ${contender}`);
        const began = performance.now();
        const result = reconstructSlice(
          system,
          slice,
          resolveAlgorithm(system.geometry, slice, algorithmOf(contender, printed)),
        );
        return { contender, ...result, seconds: (performance.now() - began) / 1000 };
      });
      return { printed, size: slice.geometry.size, phantom: slice.reference, runs };
    } finally {
      system.close();
    }
  });
}
