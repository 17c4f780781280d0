// Gauss and Newton's method on a trial's residual. Its derivative along a change is taken from a second trial, so it allows
// for all that the image absorbs, and slow changes converge as fast as any.
import { dot, leastSquares } from "../../numerics/least-squares.ts";
import { type Change, changed } from "./model.ts";
import { type Trial, tryOut } from "./trial.ts";
import { movingResidual } from "./view-errors.ts";

const MOST_STEPS = 10;
/** A step that gains less of the squared misfit is the last. */
const LEAST_PROGRESS = 0.04;
/** No step goes further along a change than this many times the length that was tried. */
const LONGEST = 10;

/** A change, and by how much it lowers the residual. */
interface Probe {
  change: Change;
  column: Float32Array;
}

function probeOf(from: Trial, to: Trial, change: Change): Probe {
  const [before, after] = [movingResidual(from).values, movingResidual(to).values];
  return { change, column: before.map((value, ray) => value - after[ray]) };
}

export const probe = (trial: Trial, change: Change): Probe =>
  probeOf(trial, tryOut(trial.copy, changed(trial.model, change)), change);

/** The squared misfit that the best step along one change would remove. */
export function promiseOf(trial: Trial, { column }: Probe): number {
  return dot(column, movingResidual(trial).values) ** 2 / dot(column, column) / column.length || 0;
}

/** The best trial along some changes, which may be others at each step. The last step is among them, as in conjugate gradients. */
export function descend(start: Trial, changesAt: (trial: Trial) => Change[]): Trial {
  let [trial, last] = [start, [] as Probe[]];
  for (let count = 0; count < MOST_STEPS; count++) {
    const fresh = changesAt(trial)
      .map((change) => probe(trial, change))
      .filter(({ column }) => column.some(Boolean));
    const probes = fresh.some(({ change }) => Object.values(change).some(({ length }) => length > 1))
      ? [...fresh, ...last]
      : fresh;
    const shares =
      probes.length > 0 &&
      leastSquares(
        probes.map(({ column }) => column),
        movingResidual(trial).values,
      )?.coefficients;
    if (!shares) break;
    const step = probes.reduce<Change>((sum, { change }, n) => changed(sum, change, shares[n]), {});
    let length = Math.min(1, LONGEST / Math.max(...shares.map(Math.abs)));
    let next = tryOut(trial.copy, changed(trial.model, step, length));
    if (!(next.misfit < trial.misfit)) {
      length /= 3;
      next = tryOut(trial.copy, changed(trial.model, step, length));
    }
    if (!(next.misfit < trial.misfit)) break;
    const gain = 1 - (next.misfit / trial.misfit) ** 2;
    [last, trial] = [[probeOf(trial, next, changed({}, step, length))], next];
    if (gain < LEAST_PROGRESS) break;
  }
  return trial;
}
