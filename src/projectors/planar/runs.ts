import type { Span } from "../../contract/arrays.ts";
import { sourceDistance, spacingAtAxis } from "../../geometry/circle.ts";
import type { RunRecord } from "../../kernels/operations.ts";
import { clamp } from "../../numerics/series.ts";
import type { CircleSetup } from "../layout.ts";
import { planarRay } from "../setup.ts";

/** The most rays in a run whose rays are so dense that each shares pixels with all the others. */
const DENSE_RUN = 16;

/** Neighbouring rays of one view that step along the same axis; see `runFields` of the kernels. */
export interface Run extends Omit<RunRecord, "slot" | "origins" | "slopes" | "scratch"> {
  view: number;
  /** The place in the sinogram of the run's lowest detector. */
  start: number;
  /** Whether ray r = 0 is the highest detector. */
  reversed: boolean;
  /** How many following rays can share a pixel with a ray. */
  bandwidth: number;
}

/**
 * A ray through (line, position) = (l, p) with the direction (dl, dp) is at u = p + (i − l)·dp/dl on line
 * i, that is u = (offset + dp·i) / dl. Either the point or the direction is the same for all rays of a
 * view, so offset, dp and dl are all linear in the detector.
 */
function crossing(
  setup: CircleSetup,
  view: number,
  detector: number,
  axis: number,
): { offset: number; dp: number; dl: number } {
  const { x, y, dx, dy } = planarRay(setup, view, detector);
  const row = setup.axis.row - y / setup.pixelSize;
  const column = setup.axis.column + x / setup.pixelSize;
  const [l, p, dl, dp] = axis === 0 ? [row, column, -dy, dx] : [column, row, dx, -dy];
  return { offset: p * dl - l * dp, dp, dl };
}

function makeRun(
  setup: CircleSetup,
  view: number,
  low: number,
  count: number,
  axis: number,
  reversed = false,
): Run {
  const detector = reversed ? low + count - 1 : low;
  const here = crossing(setup, view, detector, axis);
  const next = crossing(setup, view, detector + (reversed ? -1 : 1), axis);
  const [a, b] = [here.offset / here.dl, (next.offset - here.offset) / here.dl];
  const [c, e] = [here.dp / here.dl, (next.dp - here.dp) / here.dl];
  const g = (next.dl - here.dl) / here.dl;

  const last = setup.size - 1;
  const gap = (r: number, i: number): number =>
    (b + e * i - g * (a + c * i)) / ((1 + g * r) * (1 + g * (r + 1)));
  if (!reversed && count > 1 && gap(0, last / 2) < 0) return makeRun(setup, view, low, count, axis, true);

  const gaps = [gap(0, 0), gap(0, last), gap(count - 2, 0), gap(count - 2, last)];
  const sourceOutside = [0, last].every((i) => [0, last].every((j) => b + e * i - g * j > 0));
  const ordered = count > 1 && sourceOutside && Math.min(...gaps) > 0;
  const narrowest = ordered ? Math.min(...gaps) : 0;
  const widest = ordered ? Math.max(...gaps) : Number.POSITIVE_INFINITY;
  // Two rays share a pixel only where they are less than 2 apart.
  const bandwidth = Math.max(0, Math.min(count - 1, Math.ceil(2 / narrowest - 1e-6) - 1));
  const start = view * setup.detectors + low;
  return { view, start, reversed, bandwidth, axis, count, narrowest, widest, a, b, c, e, g };
}

/** The detectors whose rays may meet the image: at least one, and all where a corner is not well before the source. */
function shadowOf(setup: CircleSetup, view: number): Span {
  const { angles, detectors, center, size, pixelSize, axis } = setup;
  const [cos, sin, source] = [Math.cos(angles[view]), Math.sin(angles[view]), sourceDistance(setup)];
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let corner = 0; corner < 4; corner++) {
    const x = ((corner % 2 ? size : -1) - axis.column) * pixelSize;
    const y = (axis.row - (corner < 2 ? -1 : size)) * pixelSize;
    const depth = 1 + (y * cos - x * sin) / source;
    if (!(depth > 0)) return { start: 0, stop: detectors };
    const place = center + (x * cos + y * sin) / depth / spacingAtAxis(setup);
    least = Math.min(least, place);
    most = Math.max(most, place);
  }
  const start = clamp(Math.floor(least), 0, detectors - 1);
  return { start, stop: clamp(Math.ceil(most) + 1, start + 1, detectors) };
}

/** A view's rays that may meet the image, detectors rising, as runs. A parallel view is one run, unless its rays are very dense. */
export function runsOfView(setup: CircleSetup, view: number): Run[] {
  // 0 or 2 for a ray that steps up or down the rows, 1 or 3 for one that steps along the columns.
  const heading = (detector: number): number => {
    const { dx, dy } = planarRay(setup, view, detector);
    return Math.abs(dy) >= Math.abs(dx) ? (dy > 0 ? 0 : 2) : dx > 0 ? 1 : 3;
  };
  const runs: Run[] = [];
  const { start, stop } = shadowOf(setup, view);
  for (let low = start; low < stop; ) {
    const own = heading(low);
    let high = low + 1;
    // The rays turn one way only, so bisection finds where the heading changes.
    for (let beyond = stop + 1; beyond - high > 1; ) {
      const middle = (high + beyond) >> 1;
      if (heading(middle - 1) === own) high = middle;
      else beyond = middle;
    }
    const run = makeRun(setup, view, low, high - low, own % 2);
    if (run.bandwidth < DENSE_RUN) runs.push(run);
    // Short runs keep the table of overlaps a small multiple of the sinogram.
    else
      for (let d = low; d < high; d += DENSE_RUN)
        runs.push(makeRun(setup, view, d, Math.min(DENSE_RUN, high - d), own % 2));
    low = high;
  }
  return runs;
}
