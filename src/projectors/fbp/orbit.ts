// FBP of any orbit whose source goes once around the axis at one height. Each view is cast on a flat detector whose rows run along the
// source's way, and is then treated as in FDK. A source that moves by s′ for each radian adds
//
//     |s′| · (the voxel's magnification)² · ramp(p / the ray's length).
import type { CircleRow } from "../../geometry/circle.ts";
import { coverageOf } from "../../geometry/coverage.ts";
import {
  allPlaces,
  fromVectors,
  type Geometry,
  rayOf,
  resampled,
  type ViewVectors,
  vectorsOf,
} from "../../geometry/geometry.ts";
import {
  casterOf,
  heightOnAxis,
  leastElevation,
  middleRay,
  pitchAtAxis,
  shadowOfAxis,
  usualOver,
} from "../../geometry/sight.ts";
import { anglesAlong } from "../../geometry/upright.ts";
import { cross, dot, moved, norm, scaled, squareTo, UP, unit, type Vector } from "../../geometry/vector.ts";
import { FACE_AXES } from "../../kernels/faces.ts";
import { VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { clamp, interpolate, tabulate } from "../../numerics/series.ts";
import { extremes } from "../../numerics/statistics.ts";
import { MOST_TOGETHER } from "../frame-sweep.ts";
import { axisOf, facesOf } from "../orbit/faces.ts";
import { FacePasses } from "../orbit/passes.ts";
import type { Projector } from "../projector.ts";
import { bridgedFrame } from "./fdk.ts";
import { type FilterName, type FilterWindow, viewFilter } from "./filter.ts";
import { groupsOf, pitchFor } from "./profiles.ts";
import type { Rays } from "./rays.ts";
import { rayWeights } from "./redundancy.ts";

/** The way from a view's source to the axis, or a parallel beam's direction. */
function inwardOf(geometry: Geometry, view: number): Vector {
  const { source } = vectorsOf(geometry, view);
  return geometry.beam === "parallel" ? unit(source) : scaled(-1, source);
}

const radiusOf = (geometry: Geometry, view: number): number => norm(squareTo(inwardOf(geometry, view), UP));

/** By these shares the height that the views look at may vary, of what one sees, and the source's distance from the axis. */
const WOBBLE = { height: 1 / 4, radius: 1 / 5 };

/** In radians. Under a greater slant, opposite views no longer stand in for each other. */
const MOST_SHORT_SLANT = Math.PI / 18;

/** Why no weighting of the views gives the object, if none does. */
export function whyNoFbp(geometry: Geometry): string | undefined {
  const over = (figure: (view: number) => number) => extremes(tabulate(geometry.views, figure));
  const heights = [
    over((view) => heightOnAxis(middleRay(geometry, view))),
    over((view) => vectorsOf(geometry, view).source[2]),
  ];
  const seen =
    geometry.beam === "parallel"
      ? [geometry.rows * pitchAtAxis(geometry, "up"), WOBBLE.radius]
      : [0, 1].map(() => geometry.rows * pitchAtAxis(geometry, "up"));
  if (heights.some(({ min, max }, n) => max - min > WOBBLE.height * seen[n]))
    return "the source changes its height, so each voxel is seen by other views";
  const { min, max } = over((view) => radiusOf(geometry, view));
  if (!(min > (1 - WOBBLE.radius) * max)) return "the source does not go around the z axis";
  const isShort = coverageOf(Array.from(geometry.angles), 2 * Math.PI).span < 2 * Math.PI;
  return isShort && leastElevation(geometry) > MOST_SHORT_SLANT
    ? "the beam is slanted and the turn is not full"
    : undefined;
}

/** Detectors through the same middles that hold each view, with their columns counted as on a circle. */
function idealOf(geometry: Geometry): Geometry {
  const viewAt = (view: number): ViewVectors => {
    const [own, inward] = [vectorsOf(geometry, view), inwardOf(geometry, view)];
    const sideways = unit([-inward[1], inward[0], 0]);
    const normal = geometry.isCurved ? inward : squareTo(cross(own.across, own.up), sideways);
    return {
      ...own,
      across: scaled(norm(own.across), sideways),
      up: scaled(norm(own.up), unit(cross(normal, sideways))),
    };
  };
  const angles = anglesAlong(geometry.views, (view) => inwardOf(geometry, view));
  const ideal = fromVectors({ ...geometry, angles, isCurved: false }, viewAt);
  const corners = Array.from({ length: geometry.views }, (_, view) =>
    [0, geometry.rows - 1].flatMap((row) =>
      [0, geometry.detectors - 1].map((column) => {
        const { point, direction } = rayOf(geometry, view, row, column);
        return { ...casterOf(ideal, view)(...moved(point, 1, direction)) };
      }),
    ),
  ).flat();
  const grown = (count: number, side: "row" | "column"): number =>
    count + 2 * Math.round(extremes(corners.map((corner) => Math.abs(corner[side]))).max - (count - 1) / 2);
  return { ...ideal, rows: grown(geometry.rows, "row"), detectors: grown(geometry.detectors, "column") };
}

/** Points in lines. */
interface Lattice {
  first: Vector;
  steps: [lines: Vector, within: Vector];
  lines: number;
  length: number;
}

/** Writes a view's frame as it lies behind each point, times the point's magnification to a power. Beyond its rim it keeps its values. */
function castOn(
  { first, steps: [down, [x, y, z]], lines, length }: Lattice,
  [table, stride]: [Float32Array, number],
  [geometry, view]: [Geometry, number],
  frame: Float32Array[],
  power: 0 | 2,
): void {
  const [cast, { rows, detectors }] = [casterOf(geometry, view), geometry];
  for (let u = 0; u < lines; u++) {
    const start = moved(first, u, down);
    for (let v = 0; v < length; v++) {
      const { column, row, magnification } = cast(start[0] + v * x, start[1] + v * y, start[2] + v * z);
      const [height, place] = [
        clamp(row + (rows - 1) / 2, 0, rows - 1),
        clamp(column + (detectors - 1) / 2, 0, detectors - 1),
      ];
      const below = interpolate(frame[Math.floor(height)], place);
      const value =
        below + (height - Math.floor(height)) * (interpolate(frame[Math.ceil(height)], place) - below);
      table[u * stride + v] = power ? value * magnification * magnification : value;
    }
  }
}

/** The filtered views reach beyond the detector by this share of it on each side, which holds the volume's corners. */
const BEYOND = 0.3;

/** The volume from the rays over `dataUnit`, with lengths in pixels. It takes memory from the arena. */
export function filterOrbit(
  { geometry, grid, workspace }: Pick<Projector, "geometry" | "grid" | "workspace">,
  rays: Rays,
  dataUnit: number,
  filter: FilterName | FilterWindow,
  image: Image,
  onProgress?: (done: number) => void,
): void {
  const [ideal, { views }, isCone] = [idealOf(geometry), rays, geometry.beam !== "parallel"];
  const { rows, detectors } = ideal;
  const stretch = {
    start: -Math.ceil(BEYOND * detectors),
    length: detectors + 2 * Math.ceil(BEYOND * detectors),
  };
  const wide = resampled(ideal, allPlaces(rows), { first: stretch.start, pitch: 1, count: stretch.length });
  const [pitch, faces] = [
    pitchFor(stretch.length),
    Array.from({ length: wide.views }, (_, view) => facesOf(wide, grid, view, true)),
  ];
  const { address, values } = workspace.arena.allocate((groupsOf(rows) + 1) * VIEW_GROUP * pitch);
  const lines = Array.from({ length: rows }, (_, row) =>
    values.subarray(row * pitch, row * pitch + stretch.length),
  );
  const filterRows = viewFilter(workspace, rows, detectors, stretch, filter);
  const passes = new FacePasses(wide, grid, workspace, faces, MOST_TOGETHER);

  // Opposite rays share their line as they would on the nearest circle.
  const radius = usualOver(ideal, (view) => radiusOf(ideal, view));
  const circle: CircleRow = {
    ...{ angles: ideal.angles, detectors, detectorSpacing: pitchAtAxis(ideal) },
    center: usualOver(ideal, (view) => shadowOfAxis(ideal, view).column) + (detectors - 1) / 2,
    fan: isCone ? { sourceToOrigin: radius, sourceToDetector: radius } : undefined,
  };
  const weightsOf = rayWeights(circle, views);

  function filterView(view: number): void {
    const { source, middle, across, up } = vectorsOf(ideal, view);
    const first = moved(moved(middle, -(detectors - 1) / 2, across), -(rows - 1) / 2, up);
    values.fill(0);
    castOn(
      { first, steps: [up, across], lines: rows, length: detectors },
      [values, pitch],
      [geometry, view],
      bridgedFrame(geometry, rays, view),
      0,
    );
    const { arc, shares } = weightsOf(views.indexOf(view));
    const scale = (arc * radiusOf(ideal, view) * grid.voxel[2]) / norm(across) / dataUnit;
    // The circle's shares hold the cosine of their fan angle, for which the ray's length stands here.
    const own = shares.map(
      (share, d) =>
        scale * share * (isCone ? Math.hypot(1, ((d - circle.center) * circle.detectorSpacing) / radius) : 1),
    );
    for (const [row, line] of lines.entries()) {
      const ray = moved(moved(first, row, up), -1, source);
      const [a, b, c] = [dot(across, across), 2 * dot(ray, across), dot(ray, ray)];
      for (let d = 0; d < detectors; d++)
        line[d] *= isCone ? own[d] / Math.sqrt((a * d + b) * d + c) : own[d];
    }
    filterRows({ address, pitch, count: rows });
  }

  function writeFace(view: number, table: Float32Array, stride: number): void {
    const [face] = faces[view];
    const [a, [b, c]] = [axisOf(face), FACE_AXES[axisOf(face)]];
    const along = (axis: number, count: number): Vector =>
      [0, 0, 0].with(axis, count * grid.voxel[2 - axis]) as Vector;
    const first = [along(a, face.plane), along(b, face.firstLine), along(c, face.first)].reduce(
      (point, step) => moved(point, 1, step),
      grid.origin.toReversed() as Vector,
    );
    filterView(view);
    castOn({ ...face, first, steps: [along(b, 1), along(c, 1)] }, [table, stride], [wide, view], lines, 2);
  }

  for (let start = 0; start < views.length; start += MOST_TOGETHER) {
    passes.passFiltered(image, views.slice(start, start + MOST_TOGETHER), writeFace);
    onProgress?.(Math.min((start + MOST_TOGETHER) / views.length, 1));
  }
}
