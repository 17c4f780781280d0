// The operators that are made of Kaczmarz's sweeps.
import { evenSpans } from "../../numerics/spans.ts";
import type { Sweep } from "../../projectors/projector.ts";
import type { Equations } from "../equations.ts";
import type { LoopSettings } from "../loop-settings.ts";
import type { OperatorKind } from "./operator.ts";

const sweepOf = (equations: Equations, order: number[], { viewOrder }: LoopSettings): Sweep =>
  equations.projector.sweep(equations, order, viewOrder === "golden");

export const art: OperatorKind = {
  buffers: 0,
  gain: () => 1,
  make(equations, order, settings) {
    const [sweep, subsets] = [sweepOf(equations, order, settings), evenSpans(order.length, settings.groups)];
    return {
      subsets: subsets.length,
      reach: sweep.reach,
      apply: (x, relaxation, subset) => sweep(x, subsets[subset], relaxation, 1),
    };
  },
};

export const symmetricArt: OperatorKind = {
  buffers: 0,
  gain: () => 2,
  make(equations, order, settings) {
    const [sweep, all] = [sweepOf(equations, order, settings), { start: 0, stop: order.length }];
    return {
      reach: sweep.reach,
      apply(x, relaxation) {
        sweep(x, all, relaxation, 1);
        sweep(x, all, relaxation, -1);
      },
    };
  },
};

/** Cuts the order of views into strings, sweeps each from x, and averages the ends. */
export const stringAveraging: OperatorKind = {
  buffers: 2,
  gain: ({ strings }, views) => 1 / Math.min(strings, views),
  make(equations, order, settings) {
    const { workspace } = equations;
    const [sweep, strings] = [sweepOf(equations, order, settings), evenSpans(order.length, settings.strings)];
    const [start, end] = [workspace.image(), workspace.image()];
    return {
      reach: sweep.reach,
      apply(x, relaxation) {
        start.values.set(x.values);
        x.values.fill(0);
        for (const string of strings) {
          end.values.set(start.values);
          sweep(end, string, relaxation, 1);
          workspace.overLines("combine", x.address, 1, x.address, 1 / strings.length, end.address);
        }
      },
    };
  },
};
