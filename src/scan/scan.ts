import type { Layout, LengthUnit, Region, StoredArray } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, ProblemError, type Warning } from "../contract/problem.ts";
import type { InputParams } from "../contract/scan-params.ts";
import type { Circle } from "../geometry/circle.ts";
import { mirrored, sourceDistance, spacingAtAxis } from "../geometry/circle.ts";
import type { Geometry } from "../geometry/geometry.ts";
import { circular } from "../geometry/geometry.ts";
import type { PlaneSetup } from "../geometry/grid.ts";
import { resolveAngles } from "./angle-unit.ts";
import type { Angles } from "./angles.ts";
import { toRadians } from "./angles.ts";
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
import { checkField } from "./field-axes.ts";
import type { Files } from "./files.ts";
import type { Guess } from "./guess.ts";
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
import { indicesOf, select } from "./selection.ts";
import type { Shifts } from "./shifts.ts";
import { statedShifts } from "./shifts.ts";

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
  /** The rows of the detector whose slices are wanted. */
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

export function checkSource({ optics, size, pixelSize, margin = 0 }: Scan): void {
  // A cone magnifies without bound near its source, so that must clear the corners too.
  const reach = (size / 2 + margin) * pixelSize * (optics.isCone ? Math.SQRT2 : 1);
  if (sourceDistance(optics) > reach) return;
  throw invalidParameter(
    `The source, ${sourceDistance(optics)} from the axis, lies inside the ` +
      `${optics.isCone ? "volume, whose corners reach" : "image, which reaches"} to ${+reach.toPrecision(6)}. ` +
      "Give geometry.sourceToOrigin in the unit of detectorSpacing, or make the image smaller.",
  );
}

/** The scan in one layout, by default the likeliest. Throws if any parameter or part doesn't fit it. */
export function describeScan(opened: Files, given: Params, chosen?: Layout): Scan {
  const params = withPreset(given, opened.sinogram.metadata);
  const { input = {}, geometry = {}, image = {} } = params;
  const layouts = layoutsOf(asStored(opened), params);
  const layout = chosen ?? layouts[0];
  const axis = stated(input.axis) ?? "vertical";
  const files = oriented(opened, axis, layout);
  const { data, metadata } = files.sinogram;
  const binning = binningOf(input, scanShape(data.shape, layout));
  const shape = binnedShape(binning);
  const angles = statedAngles(files, params);
  const storedOptics = resolveOptics(geometry, metadata, binning);
  const optics = binnedOptics(storedOptics, binning);
  const unit = resolveUnit(params, metadata, storedOptics);
  const blur = input.phaseRetrieval && blurOf(input.phaseRetrieval, optics, unit.value);
  const grid = metadata.image && {
    size: Math.ceil(metadata.image.size / binning.width),
    pixelSize: metadata.image.pixelSize * binning.width,
  };
  const isBare = worksOutNothing(params);
  const impliesIntensity = files.flat || files.dark || input.openBeam;
  const kind =
    stated(input.kind) ??
    (impliesIntensity && metadata.kind === "line-integrals" ? undefined : metadata.kind);
  checkKind(input, { flat: !!files.flat, dark: !!files.dark });
  const embedded = kind === "line-integrals" ? undefined : files.sinogram;
  const size = image.size ?? grid?.size ?? shape.detectors;
  const scan: Scan = {
    files,
    params,
    layout,
    layouts,
    axis,
    binning,
    shape,
    views: select(input.views, shape.views, "views"),
    slices: binnedSlices(binning),
    kind,
    flat: files.flat?.data ?? (input.openBeam ? undefined : embedded?.flat),
    dark: files.dark?.data ?? embedded?.dark,
    angles: angles?.value,
    optics,
    storedOptics,
    unit: unit.value,
    blur: blur?.value,
    center: stated(geometry.center ?? metadata.center ?? (isBare ? middleColumn(binning) : undefined)),
    tilt: stated(geometry.tilt ?? metadata.tilt),
    // Alignment that is asked for finds the shifts anew.
    shifts: statedShifts(
      { ...(input.align === undefined && { shifts: metadata.shifts }), ...input },
      binning,
    ),
    size,
    region: regionIn(size, image.region),
    isSizeOpen: !isBare && !(image.size ?? grid ?? files.mask ?? files.reference),
    pixelSize: image.pixelSize ?? grid?.pixelSize ?? spacingAtAxis(optics),
    margin: image.margin,
    warnings: [
      ...Object.values(files).flatMap((file) => file.warnings),
      ...(angles?.warnings ?? []),
      ...unit.warnings,
      ...(blur?.warnings ?? []),
    ],
  };
  checkCenter(scan);
  checkTilt(scan);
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
export function circleOfScan(scan: Scan, views?: Selection): Circle & { angles: Float64Array } {
  const { binning, shape, optics, tilt = 0 } = scan;
  const radians = toRadians(
    scan.angles ?? { angles: { start: 0, stop: 180, endpoint: false }, angleUnit: "deg" },
    shape.views,
  );
  return {
    ...optics,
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

/** The rays as preprocessing hands them on: the selected views, upright, and mirrored if that is asked for. */
export function geometryOf(scan: Scan): Geometry {
  const upright = { ...circleOfScan(scan, scan.views), tilt: 0 };
  return circular(scan.params.input?.mirrored ? mirrored(upright) : upright);
}
