import { leastSquares } from "./least-squares.ts";

/** So many earlier steps are remembered. */
const MEMORY = 6;

const minus = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value - b[i]);

/**
 * Anderson's acceleration of x ← x + step(x). Given each point with its step, it gives the next point: the
 * combination of the last few whose step is predicted to be the least. Directions that creep are thus crossed at once.
 */
export function accelerator(): (point: Float64Array, step: Float64Array) => Float64Array {
  let past: { target: Float64Array; step: Float64Array }[] = [];
  return (point, step) => {
    const target = point.map((value, i) => value + step[i]);
    const fit =
      past.length === 0
        ? undefined
        : leastSquares(
            past.map((earlier) => minus(step, earlier.step)),
            step,
          );
    const next = target.slice();
    for (const [k, share] of fit?.coefficients.entries() ?? []) {
      for (let i = 0; i < next.length; i++) next[i] -= share * (target[i] - past[k].target[i]);
    }
    past = [...(fit ? past : []), { target, step }].slice(-MEMORY);
    return next;
  };
}
