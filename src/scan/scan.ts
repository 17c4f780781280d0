import type { Layout, LengthUnit, Region, Span, StoredArray } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, ProblemError, type Warning } from "../contract/problem.ts";
import type { InputParams } from "../contract/scan-params.ts";
import type { Circle } from "../geometry/circle.ts";
import { flattened, mirrored, sourceDistance, spacingAtAxis } from "../geometry/circle.ts";
import type { Geometry } from "../geometry/geometry.ts";
import { circular, someViewsOf } from "../geometry/geometry.ts";
import { type Grid, gridOfCubes, gridOnRows, type PlaneSetup, slicesOf } from "../geometry/grid.ts";
import { mean } from "../numerics/statistics.ts";
import { resolveAngles } from "./angle-unit.ts";
import type { Angles } from "./angles.ts";
import { toRadians } from "./angles.ts";
import { checkBelonging } from "./belonging.ts";
import {
  type Binning,
  binnedShape,
  binnedSlices,
  binningOf,
  holdsColumn,
  middleColumn,
  toColumn,
  toDetector,
} from "./binning.ts";
import { areRows, type Cubes, checkRays, cubesFor } from "./cubes.ts";
import { checkField } from "./field-axes.ts";
import type { Files } from "./files.ts";
import { type Guess, sure } from "./guess.ts";
import type { ScanShape } from "./layout.ts";
import { possibleLayouts, scanShape } from "./layout.ts";
import { resolveUnit } from "./length-unit.ts";
import type { Optics } from "./optics.ts";
import { binnedOptics, resolveOptics } from "./optics.ts";
import type { Orientation } from "./orientation.ts";
import { asStored, oriented } from "./orientation.ts";
import type { Blur } from "./phase-filter.ts";
import { blurOf } from "./phase-filter.ts";
import { withPreset, worksOutNothing } from "./preset.ts";
import { regionIn } from "./region.ts";
import type { Selection } from "./selection.ts";
import { indexAt, indicesOf, select } from "./selection.ts";
import type { Shifts } from "./shifts.ts";
import { statedShifts } from "./shifts.ts";
import { badVectors, inBins, placeVectors, statedVectors, usualOptics } from "./vectors.ts";

export type Kind = Exclude<InputParams["kind"], "auto" | undefined>;

/** Frames to read, and all that the parameters and the files' headers state about them. */
export interface Scan {
  /** With their frames transposed, if `axis` is horizontal. */
  files: Files;
  params: Params;
  layout: Layout;
  /** The layouts that what was stated allows, the likeliest first. */
  layouts: Layout[];
  axis: Orientation;
  binning: Binning;
  /** After binning, as are `slices` and `optics`. */
  shape: ScanShape;
  views: Selection;
  /** The slices that are wanted, counted as the detector's rows or among `depth`. */
  slices: Selection;
  kind?: Kind;
  flat?: StoredArray;
  dark?: StoredArray;
  angles?: Angles;
  optics: Optics;
  /** The same in the file's own pixels, as is `center`. */
  storedOptics: Optics;
  center?: number;
  /** In degrees, as the file's frames lean. */
  tilt?: number;
  /** The rays of all the file's views and pixels, if they came as vectors. */
  vectors?: Geometry;
  /** Whether the source goes around a plain circle, so that each row near its plane is a sinogram. */
  isCircle: boolean;
  shifts?: Shifts;
  unit?: LengthUnit;
  /** Of phase retrieval, if that is asked for. */
  blur?: Blur;
  size: number;
  /** The part of each slice that is asked for. */
  region: Region;
  /** Whether neither the user nor an image of theirs has fixed the size. */
  isSizeOpen: boolean;
  pixelSize: number;
  margin?: number;
  /** The slices of the whole image, if they are cubes about the origin and not the rows. */
  depth?: number;
  /** What had to be assumed in reading the files and the angles. */
  warnings: Warning[];
}

const stated = <T extends string | number>(value: T | "auto" | undefined): Exclude<T, "auto"> | undefined =>
  value === "auto" ? undefined : (value as Exclude<T, "auto"> | undefined);

/** The angles from the parameters, the `angles` part or the sinogram's file, whichever comes first. */
function statedAngles(files: Files, { geometry = {} }: Params): Guess<Angles> | undefined {
  if (geometry.angles) return resolveAngles(geometry.angles, geometry.angleUnit);
  const { angles, angleUnit } = (files.angles?.metadata.angles ? files.angles : files.sinogram).metadata;
  if (!angles) return undefined;
  const broken = angles.findIndex((angle) => !Number.isFinite(angle));
  if (broken >= 0) {
    throw new ProblemError(
      422,
      "values-out-of-range",
      `The angle of view ${broken} is ${angles[broken]}. Correct it, or give geometry.angles.`,
    );
  }
  return resolveAngles(angles, geometry.angleUnit ?? angleUnit);
}

export function statedLayout({ sinogram }: Files, params: Params): Layout | undefined {
  return stated(params.input?.layout) ?? sinogram.metadata.layout;
}

function layoutsForVectors(shape: number[], layout: Layout | undefined, count: number): Layout[] {
  const allowed = possibleLayouts(shape, layout);
  const fitting = allowed.filter((own) => scanShape(shape, own).views === count);
  if (fitting.length > 0) return fitting;
  const { views } = scanShape(shape, allowed[0]);
  throw badVectors(
    `There are vectors for ${count} views, but the sinogram of shape (${shape.join(", ")}) has ${views}, so view ${Math.min(count, views)} ` +
      `has no ${count < views ? "vectors" : "frame"}. Give a row for each of the file's views, also for those that input.views leaves out.`,
  );
}

/** The layouts that the array's shape and what was stated allow, the likeliest first. */
export function layoutsOf(files: Files, params: Params): Layout[] {
  const { shape } = files.sinogram.data;
  if (shape.length < 2 || shape.length > 3 || shape.includes(0)) {
    throw new ProblemError(
      422,
      "wrong-shape",
      `The sinogram has the shape (${shape.join(", ")}). Send (views, detectors) or (views, slices, detectors).`,
    );
  }
  const vectors = statedVectors(files);
  if (vectors) return layoutsForVectors(shape, statedLayout(files, params), vectors.values.length / 12);
  const angles = statedAngles(files, params)?.value.angles;
  return possibleLayouts(
    shape,
    statedLayout(files, params),
    Array.isArray(angles) ? angles.length : undefined,
  );
}

/** Refuses parameters and parts that only intensities can have, beside line integrals. */
function checkKind(input: InputParams, parts: { flat: boolean; dark: boolean }): void {
  const needsIntensity = parts.flat ? "A flat field" : parts.dark ? "A dark field" : "input.openBeam";
  if (input.kind === "line-integrals" && (parts.flat || parts.dark || input.openBeam !== undefined)) {
    throw invalidParameter(
      `${needsIntensity} applies to counts or transmission, but input.kind is "line-integrals". Drop one of them.`,
    );
  }
  if (parts.flat && input.openBeam !== undefined) {
    throw invalidParameter("input.openBeam stands in for a flat field, but there is one. Drop one of them.");
  }
}

function checkCenter({ center, binning, shape }: Scan): void {
  if (center === undefined || holdsColumn(binning, center)) return;
  const { detectors } = binning.stored;
  if (center >= -0.5 && center <= detectors - 0.5) {
    const ends = [0, shape.detectors - 1].map((detector) => toColumn(binning, detector));
    throw invalidParameter(
      `The centre of rotation, ${center}, lies outside the detectors in use, at ${ends.join(" to ")}. ` +
        "geometry.center counts the file's own columns: correct it, or let input.detectors take it in.",
    );
  }
  throw invalidParameter(
    `geometry.center is ${center}, off the detector. It is a detector index from 0 to ${detectors - 1}, ` +
      `not an offset: the middle is ${(detectors - 1) / 2}.`,
  );
}

function checkTilt({ tilt, shape }: Scan): void {
  if (!tilt || shape.rows > 1) return;
  throw invalidParameter(
    `geometry.tilt is ${tilt}, but a single row of detectors can't be turned upright. Send the whole frames, or remove it.`,
  );
}

/** Refuses what only a circle can have, or only a single source. */
function checkOrbit({
  params: { input = {}, geometry = {}, image = {} },
  files,
  optics,
  angles,
  vectors,
  isCircle,
  depth,
}: Scan): void {
  if (files.sinogram.metadata.leavesCircle && !vectors && geometry.helixFeed === undefined) {
    throw invalidParameter(
      "The scanner's file describes a helical or other free path, but not its course. Give geometry.helixFeed, or the vectors of its views.",
    );
  }
  if (depth !== undefined && optics.fan && !optics.isCone && optics.rows > 1)
    throw invalidParameter(
      'A stack of fans has a plane for each row, so it has no slant, helix or image.depth. Set geometry.type to "cone".',
    );
  if (optics.helixFeed && !angles)
    throw invalidParameter(
      "A helix needs its angles, counted on through all its turns. Give geometry.angles, such as a stop of 1800 for five turns.",
    );
  const asked = {
    "input.align": input.align,
    "image.support": image.support === "disc",
    "input.beamHardening": input.beamHardening === "disc",
  };
  const [key] = Object.entries(asked).find(([, isAsked]) => isAsked) ?? [];
  if (key && !isCircle)
    throw invalidParameter(
      `${key} is worked out only on a plain circle. Give the values themselves, or leave it out.`,
    );
}

export function checkSource(scan: Scan): void {
  const { optics, size, pixelSize, margin = 0, depth = 1 } = scan;
  if (!scan.isCircle || (scan.vectors && scan.depth)) {
    checkRays(geometryOf(scan), gridOfCubes(scan, depth), (view) => indexAt(scan.views, view));
    return;
  }
  // A cone magnifies without bound near its source, so that must clear the corners too.
  const reach = (size / 2 + margin) * pixelSize * (optics.isCone ? Math.SQRT2 : 1);
  if (sourceDistance(optics) > reach) return;
  throw invalidParameter(
    `The source, ${sourceDistance(optics)} from the axis, lies inside the ` +
      `${optics.isCone ? "volume, whose corners reach" : "image, which reaches"} to ${+reach.toPrecision(6)}. ` +
      "Give geometry.sourceToOrigin in the unit of detectorSpacing, or make the image smaller.",
  );
}

/** A circle has a slice for each row, unless a depth or its vectors call for other ones. */
function withSlices(rays: Omit<Scan, "slices" | "region">, asked: Partial<Cubes>): Scan {
  const {
    params: { input = {}, image = {} },
    optics,
    binning,
    isCircle,
    size,
    pixelSize,
  } = rays;
  const areRowsAsked =
    asked.depth === undefined
      ? !rays.vectors || areRows(optics, pixelSize)
      : binning.height === 1 && areRows(optics, pixelSize, asked.depth);
  if (isCircle && areRowsAsked) {
    const own = binningOf(input, binning.stored);
    return { ...rays, binning: own, slices: binnedSlices(own), region: regionIn(size, image.region) };
  }
  const cubes = cubesFor(geometryOf({ ...rays, depth: 1 }), isCircle ? { ...asked, size, pixelSize } : asked);
  return {
    ...rays,
    ...cubes,
    slices: select(input.slices, cubes.depth, "slices"),
    region: regionIn(cubes.size, image.region),
  };
}

/** The scan in one layout, by default the likeliest. Throws if any parameter or part doesn't fit it. */
export function describeScan(opened: Files, given: Params, chosen?: Layout): Scan {
  const layouts = layoutsOf(asStored(opened), given);
  const layout = chosen ?? layouts[0];
  const listed = statedVectors(opened);
  const axis = (!listed && stated(given.input?.axis)) || "vertical";
  const files = oriented(opened, axis, layout);
  const { data, metadata } = files.sinogram;
  const binning = binningOf({ ...given.input, slices: undefined }, scanShape(data.shape, layout));
  const belonging = checkBelonging(given, binning.stored);
  const shape = binnedShape(binning);
  const placed = listed && placeVectors(listed, given, metadata, binning);
  const free = placed && !placed.isCircle ? placed.geometry : undefined;
  const params = withPreset(placed?.params ?? given, opened.sinogram.metadata);
  const { input = {}, geometry = {}, image = {} } = params;
  const angles = free
    ? sure<Angles>({ angles: Array.from(free.angles), angleUnit: "rad" })
    : statedAngles(files, params);
  const storedOptics = free ? usualOptics(free) : resolveOptics(geometry, placed ? {} : metadata, binning);
  const optics = binnedOptics(storedOptics, binning);
  const unit = free ? sure(geometry.unit) : resolveUnit(params, metadata, storedOptics);
  const blur = input.phaseRetrieval && blurOf(input.phaseRetrieval, optics, unit.value);
  const grid = metadata.image && {
    size: Math.ceil(metadata.image.size / binning.width),
    pixelSize: metadata.image.pixelSize * binning.width,
    depth: metadata.image.depth && Math.ceil(metadata.image.depth / binning.width),
  };
  const isBare = worksOutNothing(params);
  const impliesIntensity = files.flat || files.dark || input.openBeam;
  const kind =
    stated(input.kind) ??
    (impliesIntensity && metadata.kind === "line-integrals" ? undefined : metadata.kind);
  checkKind(input, { flat: !!files.flat, dark: !!files.dark });
  const embedded = kind === "line-integrals" ? undefined : files.sinogram;
  const asked = {
    size: image.size ?? grid?.size,
    pixelSize: image.pixelSize ?? grid?.pixelSize,
    depth: image.depth ?? grid?.depth,
  };
  const rays: Omit<Scan, "slices" | "region"> = {
    files,
    params,
    layout,
    layouts,
    axis,
    binning,
    shape,
    views: select(input.views, shape.views, "views"),
    kind,
    flat: files.flat?.data ?? (input.openBeam ? undefined : embedded?.flat),
    dark: files.dark?.data ?? embedded?.dark,
    angles: angles?.value,
    optics,
    storedOptics,
    unit: unit.value,
    blur: blur?.value,
    center: free
      ? undefined
      : stated(geometry.center ?? metadata.center ?? (isBare ? middleColumn(binning) : undefined)),
    tilt: free ? 0 : stated(geometry.tilt ?? metadata.tilt),
    vectors: placed?.geometry,
    isCircle: !(free || optics.slant || optics.helixFeed || (optics.isCurved && optics.isCone)),
    // Alignment that is asked for finds the shifts anew.
    shifts: statedShifts(
      { ...(input.align === undefined && { shifts: metadata.shifts }), ...input },
      binning,
    ),
    size: asked.size ?? shape.detectors,
    isSizeOpen: !isBare && !(image.size ?? grid ?? files.mask ?? files.reference),
    pixelSize: asked.pixelSize ?? spacingAtAxis(optics),
    margin: image.margin,
    warnings: [
      ...Object.values(files).flatMap((file) => file.warnings),
      ...(angles?.warnings ?? []),
      ...belonging,
      ...unit.warnings,
      ...(blur?.warnings ?? []),
    ],
  };
  const scan = withSlices(rays, asked);
  checkCenter(scan);
  checkTilt(scan);
  checkOrbit(scan);
  checkSource(scan);
  if (scan.flat) checkField(scan.flat, "flat", binning.stored, layout);
  if (scan.dark) checkField(scan.dark, "dark", binning.stored, layout);
  return scan;
}

/** The scan with more parameters, or other ones. */
export function withParams(scan: Scan, { input, geometry, image, algorithm }: Params): Scan {
  const { params } = scan;
  const merged = {
    ...params,
    input: { ...params.input, ...input },
    geometry: { ...params.geometry, ...geometry },
    image: { ...params.image, ...image },
    algorithm: { ...params.algorithm, ...algorithm },
  };
  return { ...describeScan(scan.files, merged, scan.layout), warnings: scan.warnings };
}

/** The rays of the binned detector, in all of the file's views or in some. What the scan leaves open takes its default. */
export function circleOfScan(
  scan: Omit<Scan, "slices" | "region">,
  views?: Selection,
): Circle & { angles: Float64Array } {
  const { binning, shape, optics, tilt = 0 } = scan;
  const radians = toRadians(
    scan.angles ?? {
      angles: { start: 0, stop: scan.isCircle ? 180 : 360, endpoint: false },
      angleUnit: "deg",
    },
    shape.views,
  );
  return {
    ...optics,
    ...(optics.helixFeed && { levelAngle: mean(radians) }),
    angles: views ? Float64Array.from(indicesOf(views), (view) => radians[view]) : radians,
    center: toDetector(binning, scan.center ?? middleColumn(binning)),
    // Columns that are taken in reverse lean the other way.
    tilt: (Math.sign(binning.columns.step) * tilt * Math.PI) / 180,
  };
}

/** One row in the selected views, and its slice. */
export const planeOf = (scan: Scan): PlaneSetup => ({
  ...circleOfScan(scan, scan.views),
  size: scan.size,
  pixelSize: scan.pixelSize,
});

/** Whether preprocessing turns curved rows into flat ones, since the kernels of single slices take no others. */
export const isFlattened = ({ optics, depth }: Pick<Scan, "optics" | "depth">): boolean =>
  !!optics.isCurved && depth === undefined;

/** The rays as preprocessing hands them on: the selected views, upright, and mirrored if that is asked for. */
export function geometryOf(scan: Omit<Scan, "slices" | "region">): Geometry {
  const { vectors, views, binning, depth, optics } = scan;
  if (vectors && !scan.isCircle) return inBins(someViewsOf(vectors, indicesOf(views)), binning);
  // A lone row is a cone's where it leaves its plane.
  const upright = { ...circleOfScan(scan, views), tilt: 0, ...(depth && { isCone: !!optics.fan }) };
  const flat = isFlattened(scan) ? flattened(upright) : upright;
  const geometry = circular(scan.params.input?.mirrored ? mirrored(flat) : flat);
  return depth ? { ...geometry, isFree: true } : geometry;
}

/** Whole slices without their margin. They may lie beyond the image. */
export function gridOfScan(scan: Scan, slices: Span): Grid {
  return scan.depth ? slicesOf(gridOfCubes(scan, scan.depth), slices) : gridOnRows(scan.optics, scan, slices);
}
