import type { Equations } from "../equations.ts";
import { rowsOf } from "../geometry.ts";
import { rayStrides } from "../layout.ts";
import type { PlacedRun, Projector } from "../projector.ts";

const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** Within so many successive views, those along one axis go first: a change of axis costs a transposition. */
const GROUP = 12;

/** The views by direction, visited in steps of the golden ratio, so that each is far from the last few. */
function goldenOrder(views: number[], angles: ArrayLike<number>, axisOf: (view: number) => number): number[] {
  const direction = (view: number): number =>
    angles[view] - Math.PI * Math.floor(angles[view] / Math.PI + 1e-9);
  const sorted = views.toSorted((a, b) => direction(a) - direction(b));
  const turns = Array.from(sorted.keys()).sort((a, b) => ((a * GOLDEN) % 1) - ((b * GOLDEN) % 1));
  return sorted
    .map((view, rank) => {
      const group = Math.floor(turns[rank] / GROUP);
      return {
        view,
        key: (3 * group + 2 * Math.abs(axisOf(view) - (group % 2))) * views.length + turns[rank],
      };
    })
    .sort((a, b) => a.key - b.key)
    .map(({ view }) => view);
}

/** The views that have a measured ray, in the order of a sweep. */
export function orderViews({ measured, system }: Equations, order: "given" | "golden"): number[] {
  const { geometry } = system;
  const [rows, strides] = [rowsOf(geometry), rayStrides(geometry)];
  const isMeasured = (view: number): boolean => {
    for (let row = 0; row < rows; row++) {
      for (let d = 0; d < geometry.detectors; d++)
        if (measured[view * strides.view + row * strides.row + d * strides.detector]) return true;
    }
    return false;
  };
  const views = Array.from(geometry.angles, (_, view) => view).filter(isMeasured);
  // A fan's view that has both axes goes between the others.
  const axisOf = (view: number): number => {
    const runs = geometry.block?.cone ? [{ axis: 0 }] : system.projector.views[view];
    return runs.every(({ axis }) => axis === runs[0].axis) ? runs[0].axis : 0.5;
  };
  return order === "golden" ? goldenOrder(views, geometry.angles, axisOf) : views;
}

/** The runs of these views. In the golden order a view begins on the axis where the last one ended. */
export function orderRuns({ views }: Projector, order: number[], kind: "given" | "golden"): PlacedRun[][] {
  let axis = 0;
  return order.map((view) => {
    const runs = kind === "golden" && views[view][0].axis !== axis ? views[view].toReversed() : views[view];
    axis = runs[runs.length - 1].axis;
    return runs;
  });
}
