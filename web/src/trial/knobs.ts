import type { Job, Params } from "../../../src/client/index.ts";
import { type Field, fieldAt } from "../form/fields.ts";
import { roundLength } from "../viewer/scale.ts";

/** A parameter that can be swept. */
export interface Knob {
  field: Field;
  /** What to look for. */
  advice: string;
  firstStep(trial: Job): number;
  /** The value that lies `distance` from `middle`, if there is one. */
  valueAt(middle: number, distance: number): number | undefined;
}

const resolvedOf = (trial: Job): Params => trial.resolved as Params;

export const knobs = new Map<string, Knob>([
  [
    "centre",
    {
      field: fieldAt("geometry.center") as Field,
      advice: "Pick the one with single, sharp edges and no arcs.",
      firstStep: (trial) =>
        roundLength(
          Math.max(1, (resolvedOf(trial).image?.size ?? 1) / 250) * (resolvedOf(trial).input?.bin ?? 1),
        ),
      valueAt: (middle, distance) => Number((middle + distance).toFixed(3)),
    },
  ],
  [
    "smoothing",
    {
      field: fieldAt("algorithm.smoothing") as Field,
      advice: "Pick the smoothest that still shows the details that you need.",
      firstStep: () => 1,
      // Its steps are doublings.
      valueAt(middle, distance) {
        const value = Number((middle * 2 ** distance).toPrecision(3));
        return value >= 0.001 && value <= 1000 ? value : undefined;
      },
    },
  ],
]);

const stepsEachWay = [-3, -2, -1, 0, 1, 2, 3];

/** The values of a sweep in rising order, with the trial's own among them. */
export function valuesAround(knob: Knob, middle: number, step: number): number[] {
  const values = stepsEachWay.map((count) => knob.valueAt(middle, count * step));
  return [...new Set(values)].filter((value) => value !== undefined);
}
