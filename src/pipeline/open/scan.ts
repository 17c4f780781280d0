import type { LengthUnit, StoredArray } from "../../contract/arrays.ts";
import type { Params } from "../../contract/params.ts";
import { invalidParameter, ProblemError, type Warning } from "../../contract/problem.ts";
import { type Geometry, spacingAtAxis } from "../../recon/geometry.ts";
import {
  type Binning,
  binnedShape,
  binnedSlices,
  binningOf,
  holdsColumn,
  middleColumn,
  pitchOf,
  toColumn,
  toDetector,
} from "../../scan/binning.ts";
import { resolveAngles } from "../../scan/geometry/angle-unit.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { type Beam, resolveBeam } from "../../scan/geometry/beam.ts";
import { type Layout, possibleLayouts, type ScanShape, scanShape } from "../../scan/geometry/layout.ts";
import { resolveUnit } from "../../scan/geometry/length-unit.ts";
import { binnedStack, resolveStack, type Stack } from "../../scan/geometry/stack.ts";
import type { Guess } from "../../scan/guess.ts";
import { type Shifts, statedShifts } from "../../scan/motion/shifts.ts";
import { type Blur, blurOf } from "../../scan/phase/blur.ts";
import type { Selection } from "../../scan/selection.ts";
import { indicesOf, select } from "../../scan/selection.ts";
import type { Kind } from "../../scan/values/intensity.ts";
import { checkKind } from "../../scan/values/kind.ts";
import { checkField } from "./field-axes.ts";
import type { Files } from "./files.ts";
import { asStored, type Orientation, oriented } from "./orientation.ts";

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
  /** After binning, as are `slices`, `beam` and `stack`. */
  shape: ScanShape;
  views: Selection;
  /** The rows of the detector whose slices are wanted. */
  slices: Selection;
  kind?: Kind;
  flat?: StoredArray;
  dark?: StoredArray;
  angles?: Angles;
  beam: Beam;
  stack: Stack;
  /** The same in the file's own rows. */
  storedStack: Stack;
  /** These two go by the file's own columns. */
  detectorSpacing: number;
  center?: number;
  /** In degrees, as the file's frames lean. */
  tilt?: number;
  shifts?: Shifts;
  unit?: LengthUnit;
  /** Of phase retrieval, if that is asked for. */
  blur?: Blur;
  size: number;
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

export function checkSource({ beam, stack, size, pixelSize, margin = 0 }: Scan): void {
  // A cone magnifies without bound near its source, so that must clear the corners too.
  const reach = (size / 2 + margin) * pixelSize * (stack.isCone ? Math.SQRT2 : 1);
  if (!beam.fan || beam.fan.sourceToOrigin > reach) return;
  throw invalidParameter(
    `The source, ${beam.fan.sourceToOrigin} from the axis, lies inside the ` +
      `${stack.isCone ? "volume, whose corners reach" : "image, which reaches"} to ${+reach.toPrecision(6)}. ` +
      "Give geometry.sourceToOrigin in the unit of detectorSpacing, or make the image smaller.",
  );
}

/** The scan in one layout, by default the likeliest. Throws if any parameter or part doesn't fit it. */
export function describeScan(opened: Files, params: Params, chosen?: Layout): Scan {
  const { input = {}, geometry = {}, image = {} } = params;
  const layouts = layoutsOf(asStored(opened), params);
  const layout = chosen ?? layouts[0];
  const axis = stated(input.axis) ?? "vertical";
  const files = oriented(opened, axis, layout);
  const { data, metadata } = files.sinogram;
  const binning = binningOf(input, scanShape(data.shape, layout));
  const shape = binnedShape(binning);
  const angles = statedAngles(files, params);
  const unbinned = resolveBeam(geometry, metadata);
  const unit = resolveUnit(params, metadata, unbinned);
  const beam = { ...unbinned, detectorSpacing: unbinned.detectorSpacing * pitchOf(binning) };
  const storedStack = resolveStack(geometry, metadata, unbinned, binning);
  const stack = binnedStack(storedStack, binning);
  const blur =
    input.phaseRetrieval && blurOf(input.phaseRetrieval, { beam, ...stack, ...shape, unit: unit.value });
  const grid = metadata.image && {
    size: Math.ceil(metadata.image.size / binning.width),
    pixelSize: metadata.image.pixelSize * binning.width,
  };
  const impliesIntensity = files.flat || files.dark || input.openBeam;
  const kind =
    stated(input.kind) ??
    (impliesIntensity && metadata.kind === "line-integrals" ? undefined : metadata.kind);
  checkKind(input, { flat: !!files.flat, dark: !!files.dark });
  const embedded = kind === "line-integrals" ? undefined : files.sinogram;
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
    beam,
    stack,
    storedStack,
    detectorSpacing: unbinned.detectorSpacing,
    unit: unit.value,
    blur: blur?.value,
    center: geometry.center === "auto" ? undefined : (geometry.center ?? metadata.center),
    tilt: stated(geometry.tilt ?? metadata.tilt),
    // Alignment that is asked for finds the shifts anew.
    shifts: statedShifts(
      { ...(input.align === undefined && { shifts: metadata.shifts }), ...input },
      binning,
    ),
    size: image.size ?? grid?.size ?? shape.detectors,
    pixelSize: image.pixelSize ?? grid?.pixelSize ?? spacingAtAxis(beam),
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

/** The rays of the selected views. What the scan leaves open takes its default. */
export function geometryOf(scan: Scan): Geometry {
  const { binning, shape, beam, size, pixelSize, margin = 0 } = scan;
  const angles = scan.angles ?? { angles: { start: 0, stop: 180, endpoint: false }, angleUnit: "deg" };
  const radians = toRadians(angles, shape.views);
  return {
    ...beam,
    angles: indicesOf(scan.views).map((view) => radians[view]),
    detectors: shape.detectors,
    center: toDetector(binning, scan.center ?? middleColumn(binning)),
    size,
    pixelSize,
    margin,
  };
}
