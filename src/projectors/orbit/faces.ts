// Where the faces of a view lie. All is counted in voxels, along x, y and z.
import { type Geometry, rayOf } from "../../geometry/geometry.ts";
import type { Grid } from "../../geometry/grid.ts";
import { heightOnAxis, middleRay } from "../../geometry/sight.ts";
import { moved, norm, type Vector } from "../../geometry/vector.ts";
import { FACE_AXES, type FaceRecord, STEEP } from "../../kernels/faces.ts";
import { MOST_STEP } from "../../kernels/resampling.ts";
import { clamp } from "../../numerics/series.ts";
import { extremes } from "../../numerics/statistics.ts";

export type Ray = ReturnType<typeof rayOf>;

/** A face without its place in memory. `side` is twice its axis, and one more if its rays run against that. */
export type Face = Pick<
  FaceRecord,
  "lines" | "length" | "plane" | "firstLine" | "lineDrift" | "first" | "drift" | "growth" | "from" | "to"
> & { side: number };

export const axisOf = ({ side }: Pick<Face, "side">): number => side >> 1;

export function inVoxels({ voxel, origin }: Grid, { point, direction }: Ray): Ray {
  return {
    point: point.map((value, axis) => (value - origin[2 - axis]) / voxel[2 - axis]) as Vector,
    direction: direction.map((value, axis) => value / voxel[2 - axis]) as Vector,
  };
}

/** A curved row is followed in so many straight pieces. */
const PIECES = 16;

/** The rays around the rim of a detector, in turn. */
function outlineOf(geometry: Geometry, grid: Grid, view: number): Ray[] {
  const pieces = geometry.isCurved ? PIECES : 1;
  const columns = Array.from({ length: pieces + 1 }, (_, n) => (n * geometry.detectors) / pieces - 1 / 2);
  return [
    ...columns.map((column) => rayOf(geometry, view, -1 / 2, column)),
    ...columns.toReversed().map((column) => rayOf(geometry, view, geometry.rows - 1 / 2, column)),
  ].map((ray) => inVoxels(grid, ray));
}

/** The part of an outline in which a linear function of the direction is not negative. */
function clipped(outline: Ray[], level: (direction: Vector) => number): Ray[] {
  return outline.flatMap((ray, n) => {
    const next = outline[(n + 1) % outline.length];
    const [own, other] = [level(ray.direction), level(next.direction)];
    const between = (key: keyof Ray): Vector =>
      moved(ray[key], own / (own - other), moved(next[key], -1, ray[key]));
    return [
      ...(own >= 0 ? [ray] : []),
      ...(own >= 0 !== other >= 0 ? [{ point: between("point"), direction: between("direction") }] : []),
    ];
  });
}

/** What a direction is measured in along each axis, when it is asked which it runs most along. */
const UNITS = [1, 1, STEEP];

/** The samples beyond a ray that its cubic reaches, and one for a curved rim. */
const TAPS = 3;

/** The face of those rays that run along one side, and are no steeper to it than a slope. Undefined if none meets the grid. */
function faceOf(
  outline: Ray[],
  focus: Vector | undefined,
  counts: Vector,
  side: number,
  steepest: number,
): Face | undefined {
  const [a, sense] = [side >> 1, side % 2 ? -1 : 1];
  let rays = outline;
  for (const other of FACE_AXES[a])
    for (const sign of [1, -1])
      rays = clipped(rays, (d) => (steepest * sense * d[a]) / UNITS[a] + (sign * d[other]) / UNITS[other]);
  if (rays.length === 0) return undefined;

  // A cone's rays are a voxel apart where it looks at the axis. It leaves out the planes that it all but touches.
  const { point: source, direction } = rays[0];
  const reach =
    focus && sense * Math.max(sense * (focus[a] - source[a]), norm(moved(focus, -1, source)) / Math.sqrt(3));
  const [plane, growth] = reach ? [source[a] + reach, 1 / reach] : [0, 0];
  const ends = reach ? [source[a] + reach / MOST_STEP, source[a] + reach * MOST_STEP] : [0, counts[a]];
  const [from, to] = [Math.ceil(Math.min(...ends)), Math.floor(Math.max(...ends)) + 1].map((end) =>
    clamp(end, 0, counts[a]),
  );

  const [across, along] = FACE_AXES[a].map((b) => {
    const driftAt = (place: number): number =>
      reach ? (place - source[b]) * growth : direction[b] / direction[a];
    const seen = extremes(rays.map(({ point: p, direction: d }) => p[b] + ((plane - p[a]) * d[b]) / d[a]));
    const shadow = extremes(
      [from - plane, to - 1 - plane].flatMap((ahead) =>
        [-1, counts[b]].map((rim) => (rim - driftAt(0) * ahead) / (1 + growth * ahead)),
      ),
    );
    const first = Math.floor(Math.max(seen.min - TAPS, shadow.min));
    return {
      first,
      drift: driftAt(first),
      count: Math.ceil(Math.min(seen.max + TAPS, shadow.max)) + 1 - first,
    };
  });
  if (from >= to || across.count <= 0 || along.count <= 0) return undefined;
  return {
    ...{ side, plane, growth, from, to },
    ...{ lines: across.count, firstLine: across.first, lineDrift: across.drift },
    ...{ length: along.count, first: along.first, drift: along.drift },
  };
}

/** Rays that lie on the border of two faces belong to either, as rounding has it. */
const OWN_SLOPE = 1 + 1e-9;

/** A lone face takes rays up to this slope. */
const LONE_SLOPE = 4;

/** The faces that share a view's rays, or a lone one for all. */
export function facesOf(geometry: Geometry, grid: Grid, view: number, isLone = false): Face[] {
  const [outline, middle] = [outlineOf(geometry, grid, view), middleRay(geometry, view)];
  const { point, direction } = inVoxels(grid, { ...middle, point: [0, 0, heightOnAxis(middle)] });
  const [focus, counts] = [
    geometry.beam === "parallel" ? undefined : point,
    grid.shape.toReversed() as Vector,
  ];
  const leads = direction.flatMap((part) => [part, -part]);
  const sides = isLone ? [leads.indexOf(Math.max(...leads))] : [...leads.keys()];
  return sides.flatMap((side) => faceOf(outline, focus, counts, side, isLone ? LONE_SLOPE : OWN_SLOPE) ?? []);
}
