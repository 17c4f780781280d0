import type { Equations } from "../equations.ts";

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
export function orderViews({ rays: { views }, projector }: Equations, order: "given" | "golden"): number[] {
  const { angles } = projector.geometry;
  return order === "golden" ? goldenOrder(views, angles, (view) => projector.axisOf(view)) : views;
}
