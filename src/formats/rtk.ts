// The geometry file of the Reconstruction Toolkit. Its gantry turns about y, so its x, y and z become our x, z and −y.
import { XMLParser, XMLValidator } from "fast-xml-parser";
import { limitExceeded } from "../contract/problem.ts";
import { decodeText, quote } from "../contract/text.ts";
import { memoryArray } from "./array/raw-array.ts";
import { damaged, unsupported, unusable } from "./errors.ts";
import type { Reader } from "./reader.ts";

/** Room for 100,000 views. */
const MOST_BYTES = 2 ** 26;

type Element = Record<string, unknown>;

/** Turns a vector from one of its axes toward another. */
function turned(vector: number[], from: number, toward: number, degrees: number): number[] {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  return vector
    .with(from, cos * vector[from] - sin * vector[toward])
    .with(toward, sin * vector[from] + cos * vector[toward]);
}

/** A view's source, its detector's origin, and that detector's two directions. */
function viewOf(
  element: Element,
  view: number,
): { vectors: number[]; isParallel: boolean; isCurved: boolean } {
  const number = (name: string): number => {
    const value = element[name] ?? 0;
    if (typeof value === "number") return value;
    throw unusable(
      "invalid-vectors",
      `has ${quote(String(value))} for the ${name} of view ${view}. Make it one number.`,
    );
  };
  const [toAxis, toDetector, radius] = [
    "SourceToIsocenterDistance",
    "SourceToDetectorDistance",
    "RadiusCylindricalDetector",
  ].map(number);
  const [x, y, sourceX, sourceY] = [
    "ProjectionOffsetX",
    "ProjectionOffsetY",
    "SourceOffsetX",
    "SourceOffsetY",
  ].map(number);
  if (radius && (Math.abs(radius / toDetector - 1) > 1e-6 || sourceX))
    throw unsupported(
      `curves the detector of view ${view} about another line than the source's. Resample the frames to a flat detector.`,
    );
  const across = turned([1, 0, 0], 0, 2, radius && (180 * x) / (Math.PI * radius));
  const origin = radius
    ? [radius * across[2], y, toAxis - radius * across[0]]
    : [x, y, toDetector ? toAxis - toDetector : 0];
  const vectors = [toDetector ? [sourceX, sourceY, toAxis] : [0, 0, -1], origin, across, [0, 1, 0]].flatMap(
    (own) => {
      const [a, b, c] = turned(
        turned(turned(own, 0, 1, number("InPlaneAngle")), 1, 2, number("OutOfPlaneAngle")),
        2,
        0,
        number("GantryAngle"),
      );
      return [a, -c, b];
    },
  );
  return { vectors, isParallel: !toDetector, isCurved: !!radius };
}

export const readRtk: Reader = async (file, { part }) => {
  if (part !== "vectors")
    throw unusable("no-array", "is RTK's geometry, which holds no values. Send it as the vectors.");
  if (file.length > MOST_BYTES)
    throw limitExceeded(
      `is more than ${MOST_BYTES / 2 ** 20} MiB of XML, the limit. Save its vectors as NPY.`,
    );
  const text = decodeText(file.read(0, file.length)).trimStart();
  const validity = XMLValidator.validate(text);
  if (validity !== true) throw damaged(`its XML is broken in line ${validity.err.line}`);
  const parser = new XMLParser({ processEntities: false, isArray: (name) => name === "Projection" });
  const { Projection: projections = [], ...shared } = parser.parse(text).RTKThreeDCircularGeometry ?? {};
  // A value holds until a later view gives another.
  const views = (projections as Element[]).map((own, view) => viewOf(Object.assign(shared, own), view));
  if (views.length === 0 || views.some(({ isParallel }) => isParallel !== views[0].isParallel))
    throw unusable(
      "invalid-vectors",
      "must list some projections, with a source in all of them or in none. Export it again.",
    );
  const values = views.flatMap(({ vectors }) => vectors);
  return {
    data: memoryArray([views.length, 12], { kind: "float", bytes: 8, littleEndian: true }, () =>
      Float64Array.from(values),
    ),
    metadata: {
      vectors: {
        values,
        beam: views[0].isParallel ? "parallel" : "cone",
        isCurved: views[0].isCurved,
        lacksPixels: true,
      },
    },
  };
};
