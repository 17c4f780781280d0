import type { ScanMetadata } from "../contract/arrays.ts";
import { invalidParameter } from "../contract/problem.ts";
import type { GeometryParams } from "../contract/scan-params.ts";
import type { Beam, Circle } from "../geometry/circle.ts";
import { fanSlope } from "../geometry/circle.ts";
import { type Binning, binnedShape, pitchOf } from "./binning.ts";

/** The part of a circle that the views hardly show, and that must be stated: the beam and the detector. */
export type Optics = Omit<Circle, "angles" | "center" | "tilt">;

export function resolveBeam(params: GeometryParams, metadata: ScanMetadata): Beam {
  const detectorSpacing = params.detectorSpacing ?? metadata.detectorSpacing ?? 1;
  const hasDistance = params.sourceToOrigin !== undefined || params.sourceToDetector !== undefined;
  if (params.type === "parallel" && hasDistance) {
    throw invalidParameter(
      'geometry.sourceToOrigin and sourceToDetector describe a fan or a cone: remove them, or set geometry.type to "fan" or "cone".',
    );
  }
  const type = params.type ?? (hasDistance || metadata.fan ? "fan" : "parallel");
  const isCurved = params.detectorShape ? params.detectorShape === "curved" : metadata.isCurved;
  if (isCurved && type === "parallel") {
    throw invalidParameter(
      'A curved detector lies around a source. Give geometry.sourceToOrigin and sourceToDetector, or set geometry.detectorShape to "flat".',
    );
  }
  if (type === "parallel") return { detectorSpacing };
  const { sourceToOrigin, sourceToDetector } = { ...metadata.fan, ...params };
  if (sourceToOrigin === undefined || sourceToDetector === undefined) {
    throw invalidParameter(
      `A ${type} beam needs both geometry.sourceToOrigin and geometry.sourceToDetector.`,
    );
  }
  if (sourceToDetector < sourceToOrigin) {
    throw invalidParameter(
      `geometry.sourceToDetector (${sourceToDetector}) is less than sourceToOrigin (${sourceToOrigin}). ` +
        "Measure it from the source, not from the rotation axis.",
    );
  }
  return { detectorSpacing, fan: { sourceToOrigin, sourceToDetector }, ...(isCurved && { isCurved }) };
}

/** The central ray may miss the detector by this share of its height. Further off, the rows share too few slices. */
const FURTHEST_OFF = 0.5;

/** No flat detector could stand in for the far side of a wider one. */
const WIDEST_ARC = Math.PI / 2;

/** In the file's own rows. A cone of one row is a fan. */
export function resolveOptics(params: GeometryParams, stated: ScanMetadata, binning: Binning): Optics {
  const beam = resolveBeam(params, stated);
  const { rows, detectors } = binning.stored;
  const { slant = stated.slant, helixFeed = stated.helixFeed } = params;
  const wantsCone = params.type
    ? params.type === "cone"
    : !!((stated.cone || slant || helixFeed) && beam.fan);
  if (beam.isCurved && fanSlope(beam, detectors) > WIDEST_ARC) {
    throw invalidParameter(
      `The curved detector would span ${Math.round((fanSlope(beam, detectors) * 180) / Math.PI)}°, and at most 90° are taken. ` +
        "Give geometry.detectorSpacing as a length along the arc, in the unit of sourceToDetector.",
    );
  }
  // A file's pixels keep their shape when their width is given anew.
  const scale = stated.detectorSpacing ? beam.detectorSpacing / stated.detectorSpacing : 1;
  const rowSpacing =
    params.rowSpacing ?? (stated.rowSpacing ? stated.rowSpacing * scale : beam.detectorSpacing);
  const middle = (rows - 1) / 2;
  const centerRow = params.centerRow ?? stated.centerRow ?? middle;
  if (wantsCone && Math.abs(centerRow - middle) > (0.5 + FURTHEST_OFF) * rows) {
    throw invalidParameter(
      `geometry.centerRow is ${centerRow}, far off the detector, whose rows run from 0 to ${rows - 1}. ` +
        `It is the index of the row that the central ray meets, not a length: the middle is ${middle}.`,
    );
  }
  return {
    ...beam,
    rows,
    detectors,
    isCone: wantsCone && binnedShape(binning).rows > 1,
    rowSpacing,
    centerRow,
    ...(slant && { slant: (slant * Math.PI) / 180 }),
    ...(helixFeed && { helixFeed }),
  };
}

/** The same for the binned detector. */
export function binnedOptics(optics: Optics, binning: Binning): Optics {
  const [{ rows, detectors }, { height }] = [binnedShape(binning), binning];
  const [detectorSpacing, rowSpacing] = [
    optics.detectorSpacing * pitchOf(binning),
    optics.rowSpacing * height,
  ];
  return {
    ...optics,
    rows,
    detectors,
    detectorSpacing,
    rowSpacing,
    centerRow: (optics.centerRow - (height - 1) / 2) / height,
  };
}

/** The parameters that state these optics. */
export function paramsOf({
  fan,
  isCone,
  detectorSpacing,
  rows,
  rowSpacing,
  centerRow,
  helixFeed,
  isCurved,
}: Optics): GeometryParams {
  const type = isCone ? "cone" : fan ? "fan" : "parallel";
  return {
    type,
    detectorSpacing,
    ...(rows > 1 && { rowSpacing, centerRow }),
    ...fan,
    ...(helixFeed && { helixFeed }),
    ...(isCurved && { detectorShape: "curved" }),
  };
}
