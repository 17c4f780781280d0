import type { OrbitScene } from "../formats/write/orbit.ts";
import { outerRadius } from "../geometry/footprint.ts";
import { rayOf } from "../geometry/geometry.ts";
import { middleRay } from "../geometry/sight.ts";
import { moved, unit, type Vector } from "../geometry/vector.ts";
import { spreadIndices } from "../numerics/series.ts";
import { geometryOf, gridOfScan, type Scan } from "../scan/scan.ts";

/** The views that get a dot, those whose detector is drawn, and the pieces of a row. */
const DRAWN = { dots: 600, detectors: 5, pieces: 8 };

/** A parallel beam is drawn from and to so many of the volume's radii. */
const REACH = 1.5;

/** What a picture of a scan's orbit shows. */
export function sceneOf(scan: Scan): OrbitScene {
  const [geometry, grid] = [
    geometryOf(scan),
    gridOfScan(scan, { start: 0, stop: scan.depth ?? scan.shape.rows }),
  ];
  const { views, rows, detectors, beam } = geometry;
  const endsOf = ({ point, direction }: ReturnType<typeof rayOf>): [Vector, Vector] =>
    beam === "parallel"
      ? [
          moved(point, -REACH * outerRadius(grid), unit(direction)),
          moved(point, REACH * outerRadius(grid), unit(direction)),
        ]
      : [point, moved(point, 1, direction)];
  const columns = Array.from({ length: DRAWN.pieces + 1 }, (_, n) => (n * detectors) / DRAWN.pieces - 1 / 2);
  const drawn = (view: number): OrbitScene["views"][number] => {
    const [low, high] = [-1 / 2, rows - 1 / 2].map((row) =>
      columns.map((column) => endsOf(rayOf(geometry, view, row, column))),
    );
    return {
      rim: [...low, ...high.toReversed()].map(([, end]) => end),
      rays: [low, high].flatMap((row) => [row[0], row[DRAWN.pieces]]),
    };
  };
  const middles = spreadIndices(views, DRAWN.dots).map((view) => endsOf(middleRay(geometry, view)));
  const cornerAt = (share: number): number[] =>
    [2, 1, 0].map((axis) => grid.origin[axis] + (share * grid.shape[axis] - 1 / 2) * grid.voxel[axis]);
  return {
    title: `${views} views of a ${beam} beam, around ${grid.shape.join(" × ")} voxels`,
    sources: middles.map(([source]) => source),
    middles: middles.map(([, middle]) => middle),
    views: Array.from({ length: DRAWN.detectors }, (_, n) =>
      drawn(Math.floor((n * views) / DRAWN.detectors)),
    ),
    box: [cornerAt(0), cornerAt(1)],
  };
}
