// What a calibration saw, for a user to look at.
import type { Evidence } from "../contract/inspection.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import type { Course } from "./fit/model.ts";
import { inGroups } from "./fit/trial.ts";
import type { Calibration } from "./fit/verdicts.ts";
import { errorsOf, movingResidual } from "./fit/view-errors.ts";

const rounded = (value: number): number => +value.toPrecision(3) || 0;

/** Each view's findings in the scan as it was sent, and the residual that is left as it is planned. `pixel` is a detector's width in the file's. */
export function evidenceOf(
  { first, last }: Calibration,
  planned: Calibration,
  pixel: number,
): Omit<Evidence, "picture"> & { residual: Sinogram } {
  const { copy } = last;
  const findings = (course: Course, unit: number, more?: Float64Array): number[] => {
    const [fitted, sound] = [last, first].map(({ model }) => inGroups(copy, model[course]));
    return Array.from(errorsOf(last, course), (rest, view) =>
      rounded(unit * (fitted[view] - sound[view] + rest + (more?.[view] ?? 0))),
    );
  };
  const turned = inGroups(
    copy,
    last.model.angles.map((angle, view) => angle - first.model.angles[view]),
  );
  return {
    unexplained: rounded(planned.first.misfit),
    noise: rounded(planned.first.copy.noise),
    views: copy.groups.map(([view]) => view),
    angles: findings("wobbles", 180 / Math.PI, turned),
    shifts: findings("shifts", pixel),
    gains: findings("gains", 1),
    offsets: findings("offsets", copy.signal),
    residual: movingResidual(planned.first),
  };
}
