// What the views of any orbit see.
import { spreadIndices, tabulate } from "../numerics/series.ts";
import { extremes, median } from "../numerics/statistics.ts";
import { type Geometry, rayOf, vectorsOf } from "./geometry.ts";
import type { Grid } from "./grid.ts";
import { cross, dot, moved, norm, scaled, squareTo, unit, type Vector } from "./vector.ts";

/** Where a point's shadow falls, in pixels from the detector's middle, and how much it is magnified: below 0 for a point behind the source. */
export interface CastPoint {
  column: number;
  row: number;
  magnification: number;
}

/** Gives the shadow of any point in one view. Each lasts until the next is asked for. */
export function casterOf(geometry: Geometry, view: number): (x: number, y: number, z: number) => CastPoint {
  const { source, middle, across, up } = vectorsOf(geometry, view);
  const shadow: CastPoint = { column: 0, row: 0, magnification: 1 };
  const isParallel = geometry.beam === "parallel";
  const [from, beam] = isParallel ? [middle, source] : [source, moved(middle, -1, source)];
  // Any vector is a sum of the beam and the two steps. These give its share of each.
  const ahead = geometry.isCurved ? squareTo(beam, up) : beam;
  const [[ax, ay, az], [cx, cy, cz], [rx, ry, rz]] = [
    cross(across, up),
    cross(up, ahead),
    cross(ahead, across),
  ].map((normal) => scaled(1 / dot(ahead, cross(across, up)), normal));
  const [[ox, oy, oz], step, rise] = [from, norm(across) / norm(ahead), dot(beam, [rx, ry, rz])];
  return (x, y, z) => {
    const depth = (x - ox) * ax + (y - oy) * ay + (z - oz) * az;
    const side = (x - ox) * cx + (y - oy) * cy + (z - oz) * cz;
    const height = (x - ox) * rx + (y - oy) * ry + (z - oz) * rz;
    shadow.magnification = isParallel
      ? 1
      : 1 / (geometry.isCurved ? Math.sqrt(depth ** 2 + (side * step) ** 2) : depth);
    shadow.column = geometry.isCurved ? Math.atan2(side * step, depth) / step : side * shadow.magnification;
    shadow.row = height * shadow.magnification - rise;
    return shadow;
  };
}

export const middleRay = (geometry: Geometry, view: number): ReturnType<typeof rayOf> =>
  rayOf(geometry, view, (geometry.rows - 1) / 2, (geometry.detectors - 1) / 2);

/** A ray that is steeper than this sine runs along the axis, and is taken to pass it at the origin. */
const ALONG = 0.995;

/** The height at which a ray comes nearest to the axis. */
export function heightOnAxis({ point, direction }: ReturnType<typeof rayOf>): number {
  const [dx, dy, dz] = unit(direction);
  return Math.abs(dz) > ALONG ? 0 : point[2] - (dz * (point[0] * dx + point[1] * dy)) / (dx * dx + dy * dy);
}

/** So many evenly spread views stand for an orbit. */
const SAMPLED = 17;

export const usualOver = (geometry: Geometry, figure: (view: number) => number): number =>
  median(spreadIndices(geometry.views, SAMPLED).map(figure));

/** The shadow of the point of the axis that a view looks at. */
export const shadowOfAxis = (geometry: Geometry, view: number): CastPoint =>
  casterOf(geometry, view)(0, 0, heightOnAxis(middleRay(geometry, view)));

const pitches = new WeakMap<Geometry, Record<"across" | "up", number>>();

/** The width of a pixel as it usually appears at the axis, or its height. */
export function pitchAtAxis(geometry: Geometry, side: "across" | "up" = "across"): number {
  const along = (step: typeof side): number =>
    usualOver(
      geometry,
      (view) => norm(vectorsOf(geometry, view)[step]) / shadowOfAxis(geometry, view).magnification,
    );
  const known = pitches.get(geometry) ?? { across: along("across"), up: along("up") };
  pitches.set(geometry, known);
  return known[side];
}

/** The least angle between a view's middle ray and the slices. No view tells of a cone of directions that wide about the axis. */
export function leastElevation(geometry: Geometry): number {
  return extremes(
    tabulate(geometry.views, (view) => Math.abs(Math.asin(unit(middleRay(geometry, view).direction)[2]))),
  ).min;
}

/** The halvings that find an edge to a thousandth of a pixel on the largest detector. */
const HALVINGS = 24;

const stretches = new WeakMap<Geometry, [low: number, high: number][]>();

/** The stretch of the axis that each view sees. One that looks along it is taken to see no further than its detector is wide. */
export function stretchesOf(geometry: Geometry): [low: number, high: number][] {
  const { views, rows, detectors } = geometry;
  const furthest =
    Math.max(rows * pitchAtAxis(geometry, "up"), detectors * pitchAtAxis(geometry)) / Math.SQRT2;
  const stretchOf = (view: number): [number, number] => {
    const [cast, middle] = [casterOf(geometry, view), heightOnAxis(middleRay(geometry, view))];
    const isSeen = (z: number): boolean => {
      const { column, row, magnification } = cast(0, 0, z);
      return magnification > 0 && Math.abs(column) <= detectors / 2 && Math.abs(row) <= rows / 2;
    };
    const edge = (sense: number): number => {
      let z = middle;
      for (let n = 1; n <= HALVINGS; n++)
        if (isSeen(z + (sense * furthest) / 2 ** n)) z += (sense * furthest) / 2 ** n;
      return z;
    };
    return [edge(-1), edge(1)];
  };
  const known = stretches.get(geometry) ?? Array.from({ length: views }, (_, view) => stretchOf(view));
  stretches.set(geometry, known);
  return known;
}

/** The views that usually see a voxel of a grid. */
export function viewsPerVoxel(geometry: Geometry, { shape, voxel, origin }: Grid): number {
  const counts = spreadIndices(shape[0], SAMPLED)
    .map((slice) => origin[0] + slice * voxel[0])
    .map((z) => stretchesOf(geometry).filter(([low, high]) => low <= z && z <= high).length);
  return median(counts.filter(Boolean)) || geometry.views;
}

/** A height is covered if this share of the most views that see any height see it. */
const COVERED = 1 / 3;

/** The width and the depth of the volume about the origin that holds what the views cover. */
export function fieldOf(geometry: Geometry): Record<"width" | "depth", number> {
  const width = usualOver(geometry, (view) => {
    const [{ across, up }, { column, row, magnification }] = [
      vectorsOf(geometry, view),
      shadowOfAxis(geometry, view),
    ];
    // An axis that lies in an outer quarter of the detector was put there to see further.
    const sideOf = (step: Vector, count: number, offset: number): number =>
      Math.hypot(step[0], step[1]) *
      (count + (Math.abs(Math.abs(offset) / count - 3 / 8) < 1 / 8 ? 2 * Math.abs(offset) : 0));
    return (
      Math.max(sideOf(across, geometry.detectors, column), sideOf(up, geometry.rows, row)) / magnification
    );
  });
  const ends = stretchesOf(geometry)
    .flatMap(([low, high]) => [
      { z: low, change: 1 },
      { z: high, change: -1 },
    ])
    .sort((a, b) => a.z - b.z);
  let count = 0;
  const counts = ends.map(({ change }) => {
    count += change;
    return count + Number(change < 0);
  });
  const least = COVERED * extremes(counts).max;
  return {
    width,
    depth: 2 * extremes(ends.filter((_, n) => counts[n] >= least).map(({ z }) => Math.abs(z))).max,
  };
}
