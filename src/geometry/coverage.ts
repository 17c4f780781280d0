import { wrap } from "../numerics/series.ts";

/** How a set of views covers a circle of directions. */
export interface Coverage {
  /** The arc that each view stands for. */
  arcs: Float64Array;
  /** The covered arc begins at `start` and is `span` long: the whole period, unless a wedge is missing. */
  start: number;
  span: number;
}

/** A gap is a missing wedge, and not just uneven sampling, if it is this many times the next widest. */
const WEDGE = 3;

/** Gives each view the arc halfway to its neighbours. The views beside a missing wedge do not fill it. */
export function coverageOf(angles: number[], period: number): Coverage {
  const wrapped = angles.map((angle) => wrap(angle, period));
  const order = Array.from(angles.keys()).sort((a, b) => wrapped[a] - wrapped[b]);
  const after = (n: number): number => order[(n + 1) % order.length];
  const gaps = order.map(
    (view, n) => wrapped[after(n)] - wrapped[view] + (n === order.length - 1 ? period : 0),
  );
  const [widest, second = 0] = gaps.toSorted((a, b) => b - a);
  const wedge = second > 1e-9 && widest > WEDGE * second ? gaps.indexOf(widest) : -1;
  if (wedge >= 0) gaps[wedge] = second;

  const arcs = new Float64Array(angles.length);
  for (const [n, gap] of gaps.entries()) {
    arcs[order[n]] += gap / 2;
    arcs[after(n)] += gap / 2;
  }
  if (wedge < 0) return { arcs, start: 0, span: period };
  return { arcs, start: wrapped[after(wedge)] - second / 2, span: period - widest + second };
}
