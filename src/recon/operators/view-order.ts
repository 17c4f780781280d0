import type { Equations } from "../equations.ts";
import type { PlacedRun } from "../projector.ts";

const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** Within so many successive views, those along one axis go first: a change of axis costs a transposition. */
const GROUP = 12;

/** The views by direction, visited in steps of the golden ratio, so that each is far from the last few. */
function goldenOrder(views: PlacedRun[][], angles: ArrayLike<number>): PlacedRun[][] {
  const direction = ([{ view }]: PlacedRun[]): number =>
    angles[view] - Math.PI * Math.floor(angles[view] / Math.PI + 1e-9);
  const sorted = views.toSorted((a, b) => direction(a) - direction(b));
  const turns = Array.from(sorted.keys()).sort((a, b) => ((a * GOLDEN) % 1) - ((b * GOLDEN) % 1));
  return sorted
    .map((runs, rank) => {
      const group = Math.floor(turns[rank] / GROUP);
      return { runs, key: (2 * group + (runs[0].axis ^ (group % 2))) * views.length + turns[rank] };
    })
    .sort((a, b) => a.key - b.key)
    .map(({ runs }) => runs);
}

/** The views that have a measured ray, in the order of a sweep. */
export function orderViews(
  { projector, measured, system }: Equations,
  order: "given" | "golden",
): PlacedRun[][] {
  const views = projector.views.filter((runs) =>
    runs.some(({ start, count }) => measured.subarray(start, start + count).includes(1)),
  );
  return order === "golden" ? goldenOrder(views, system.geometry.angles) : views;
}
