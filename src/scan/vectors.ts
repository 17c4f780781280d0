// An orbit that comes as vectors. Those of a plain circle become its parameters.
import type { ScanMetadata, StatedVectors } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import type { GeometryParams } from "../contract/scan-params.ts";
import { magnification, mirrored, sliceSpacingOf } from "../geometry/circle.ts";
import { type Geometry, type Places, resampled, vectorsOf } from "../geometry/geometry.ts";
import { middleRay, pitchAtAxis, shadowOfAxis } from "../geometry/sight.ts";
import { anglesAlong, uprightOf } from "../geometry/upright.ts";
import { cross, dot, moved, norm, unit } from "../geometry/vector.ts";
import { type Binning, binnedShape, toColumn } from "./binning.ts";
import type { Files } from "./files.ts";
import type { ScanShape } from "./layout.ts";
import { type Optics, paramsOf } from "./optics.ts";

export const statedVectors = ({ vectors, sinogram }: Files): StatedVectors | undefined =>
  (vectors ?? sinogram).metadata.vectors;

export const badVectors = (detail: string): ProblemError => new ProblemError(422, "invalid-vectors", detail);

/** Directions that are nearer to each other than this sine count as one. */
const PARALLEL = 1e-3;

function checkView(geometry: Geometry, view: number): void {
  const refuse = (cause: string): never => {
    throw badVectors(`In the vectors of view ${view} (counting from 0), ${cause}.`);
  };
  const numbers = geometry.vectors.subarray(12 * view, 12 * (view + 1));
  const wild = numbers.findIndex((value) => !(Math.abs(value) <= 1e12));
  if (wild >= 0)
    refuse(`number ${wild + 1} of the twelve is ${numbers[wild]}. Make it a finite length, of at most 1e12`);
  const { source, middle, across, up } = vectorsOf(geometry, view);
  const order =
    "Check their order: the source or the rays' direction, the detector's middle, the step to the next column, and that to the next row";
  const normal = cross(unit(across), unit(up));
  if (!(norm(normal) > PARALLEL)) refuse(`the detector's two steps are parallel or zero. ${order}`);
  const beam = geometry.beam === "parallel" ? source : moved(middle, -1, source);
  if (!(Math.abs(dot(unit(beam), unit(normal))) > PARALLEL))
    refuse(`the rays run within the detector's plane. ${order}`);
  if (!(shadowOfAxis(geometry, view).magnification > 0))
    refuse(
      'the rays run away from the volume, and miss it. Count positions from the volume\'s middle, and set geometry.type to "parallel" for directions',
    );
}

function beamOf({ values, beam }: StatedVectors, { type }: GeometryParams, rows: number): Geometry["beam"] {
  if (type === "fan" && rows > 1)
    throw invalidParameter('Vectors have one source for all rows. Set geometry.type to "cone".');
  const given = type === "fan" ? "cone" : type;
  if (given && beam && given !== beam)
    throw invalidParameter(
      `geometry.type is "${type}", but the vectors' file describes a ${beam} beam. Leave it out.`,
    );
  const areUnits = (): boolean =>
    values.every((_, n) => n % 12 > 0 || Math.abs(Math.hypot(...values.slice(n, n + 3)) - 1) < PARALLEL);
  if (given || beam || !areUnits()) return given ?? beam ?? "cone";
  throw invalidParameter(
    'The vectors begin with three numbers of length 1, which may be directions or sources. Set geometry.type to "parallel" or "cone".',
  );
}

/** The rays of the file's own pixels. */
function geometryIn(
  stated: StatedVectors,
  given: GeometryParams,
  metadata: ScanMetadata,
  shape: ScanShape,
  binnedRows: number,
): Geometry {
  const { views, rows, detectors } = shape;
  const [beam, isCurved] = [
    beamOf(stated, given, binnedRows),
    given.detectorShape ? given.detectorShape === "curved" : stated.isCurved,
  ];
  if (isCurved && beam === "parallel")
    throw invalidParameter(
      'A detector is curved about a source. Set geometry.detectorShape to "flat", or give sources.',
    );
  const listed: Geometry = {
    ...shape,
    beam,
    isCurved,
    isFree: true,
    angles: [],
    vectors: Float64Array.from(stated.values),
  };
  for (let view = 0; view < views; view++) checkView(listed, view);
  const width = given.detectorSpacing ?? metadata.detectorSpacing ?? 1;
  const height = given.rowSpacing ?? (given.detectorSpacing ? width : (metadata.rowSpacing ?? width));
  // Frames that don't say where they begin are centred.
  const placesOf = (count: number, pitch: number, first = (-pitch * (count - 1)) / 2): Places => ({
    first: first + (count - 1) / 2,
    pitch,
    count,
  });
  const own = stated.lacksPixels
    ? resampled(
        listed,
        placesOf(rows, height, metadata.firstPixel?.[1]),
        placesOf(detectors, width, metadata.firstPixel?.[0]),
      )
    : listed;
  return { ...own, angles: anglesAlong(views, (view) => middleRay(own, view).direction) };
}

const tidy = (value: number): number => +value.toPrecision(9) || 0;

/** A source that lies off the middle plane by less of a slice lies in it. */
const LEVEL = 0.02;

/** The parameters of a plain circle whose axis and source's plane are on the detector. Undefined for any other orbit. */
function circleIn(geometry: Geometry): { geometry: GeometryParams; mirrored: boolean } | undefined {
  const upright = uprightOf(geometry);
  if (!upright || upright.isReversed.rows) return undefined;
  const circle = upright.isReversed.columns ? mirrored(upright.circle) : upright.circle;
  const { angles, center, centerRow, detectors, rows } = circle;
  const isOn = (place: number, count: number): boolean => Math.abs(place - (count - 1) / 2) <= count / 2;
  const isLevel = upright.lifts.every((lift) => Math.abs(lift) <= LEVEL * sliceSpacingOf(circle));
  if (!isLevel || !isOn(center, detectors) || !isOn(centerRow, rows) || magnification(circle) < 1 - 1e-9)
    return undefined;
  const { type, ...lengths } = paramsOf(circle);
  const numbers = Object.entries({ ...lengths, center }).map(([key, value]) => [key, tidy(value as number)]);
  return {
    geometry: {
      type,
      ...Object.fromEntries(numbers),
      angles: Array.from(angles, (angle) => +((angle * 180) / Math.PI).toFixed(5) || 0),
      angleUnit: "deg",
    },
    mirrored: upright.isReversed.columns,
  };
}

/** Whether a value is another, but for the rounding that a job's `resolved` may have given it. */
function isAbout(value: unknown, other: unknown): boolean {
  if (Array.isArray(value) && Array.isArray(other))
    return value.length === other.length && value.every((own, n) => isAbout(own, other[n]));
  return (
    value === other ||
    (typeof value === "number" && Math.abs(value - Number(other)) <= 1e-6 * (1 + Math.abs(value)))
  );
}

export interface PlacedVectors {
  /** In all of the file's views and pixels. */
  geometry: Geometry;
  /** The given ones, with all that the vectors settle. */
  params: Params;
  isCircle: boolean;
}

/** Throws unless the vectors are sound, and no parameter says otherwise than they do. */
export function placeVectors(
  stated: StatedVectors,
  params: Params,
  metadata: ScanMetadata,
  binning: Binning,
): PlacedVectors {
  const { input = {}, geometry: given = {} } = params;
  const geometry = geometryIn(stated, given, metadata, binning.stored, binnedShape(binning).rows);
  const circle = circleIn(geometry);
  const settled = {
    input: { axis: "vertical", mirrored: !!circle?.mirrored } as const,
    geometry: { tilt: 0, slant: 0, helixFeed: 0, ...circle?.geometry },
  };
  const open = [
    "type",
    "unit",
    "angleUnit",
    "detectorShape",
    ...(stated.lacksPixels ? ["detectorSpacing", "rowSpacing"] : []),
  ];
  const clashes = (own: object, keys: string[], theirs: object): string[] =>
    keys.filter(
      (key) =>
        ![undefined, "auto"].includes(Reflect.get(own, key)) &&
        !isAbout(Reflect.get(own, key), Reflect.get(theirs, key)),
    );
  const [key] = [
    ...clashes(
      given,
      Object.keys(given).filter((name) => !open.includes(name)),
      settled.geometry,
    ).map((name) => `geometry.${name}`),
    ...clashes(input, Object.keys(settled.input), settled.input).map((name) => `input.${name}`),
    ...(binning.columns.step < 0 ? ["the backward step of input.detectors"] : []),
  ];
  if (key)
    throw invalidParameter(
      `The vectors say where every ray runs, and ${key} says otherwise. Leave it out, and change the vectors instead.`,
    );
  const unmoved = !input.shifts && { align: false };
  const own = circle
    ? settled.geometry
    : { type: geometry.beam, ...(geometry.isCurved && { detectorShape: "curved" as const }) };
  return {
    geometry,
    params: { ...params, input: { ...unmoved, ...input, ...settled.input }, geometry: { ...given, ...own } },
    isCircle: !!circle,
  };
}

/** The circle's beam that is most like an orbit's, for the steps that only need the scale of a frame. */
export function usualOptics(geometry: Geometry): Optics {
  const { source, middle, across, up } = vectorsOf(geometry, 0);
  const [{ rows, detectors }, sourceToDetector, isCone] = [
    geometry,
    norm(moved(middle, -1, source)),
    geometry.beam !== "parallel",
  ];
  const fan = isCone
    ? { sourceToDetector, sourceToOrigin: (sourceToDetector * pitchAtAxis(geometry)) / norm(across) }
    : undefined;
  return {
    rows,
    detectors,
    isCone,
    fan,
    detectorSpacing: norm(across),
    rowSpacing: norm(up),
    centerRow: (rows - 1) / 2,
  };
}

/** The rays of a binned detector, from those of the file's pixels. */
export function inBins(geometry: Geometry, binning: Binning): Geometry {
  const [{ rows, detectors }, { height, width, columns }] = [binnedShape(binning), binning];
  return resampled(
    geometry,
    { first: (height - 1) / 2, pitch: height, count: rows },
    { first: toColumn(binning, 0), pitch: columns.step * width, count: detectors },
  );
}
