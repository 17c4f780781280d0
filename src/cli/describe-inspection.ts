import { describeNeeds } from "../contract/amounts.ts";
import type { Inspection } from "../contract/inspection.ts";
import type { Params } from "../contract/params.ts";
import type { TakenFiles } from "../contract/taken-files.ts";
import { percent } from "../contract/warnings/kind.ts";

const rounded = (value: number): number => Number(value.toPrecision(6));

function describeAngles({ angles, angleUnit }: NonNullable<Params["geometry"]>): string | undefined {
  const unit = angleUnit === "rad" ? " rad" : "°";
  const span = (first: number, last: number): string => `${rounded(first)}${unit} to ${rounded(last)}${unit}`;
  if (Array.isArray(angles)) return `${span(angles[0], angles[angles.length - 1])}, listed`;
  if (angles?.stop === undefined) return undefined;
  return `${span(angles.start ?? 0, angles.stop)}, evenly, ${angles.endpoint ? "with" : "without"} the end`;
}

function describeFiles({ role, series, count, first, last }: TakenFiles): [string, string] {
  const name = role === "scan" ? "File" : role[0].toUpperCase() + role.slice(1);
  return [name, count > 1 ? `${count} files, ${first} … ${last} (series ${series})` : first];
}

/** What `proxtomo inspect` prints for people: a name and a value on each line. */
export function describeInspection({
  format,
  shape,
  imageShape,
  resolved,
  files = [],
  evidence,
  needs,
}: Inspection): string {
  const { input = {}, geometry = {}, image = {}, algorithm = {} } = resolved;
  const length = (value?: number): string | undefined =>
    value === undefined ? undefined : [rounded(value), geometry.unit].join(" ").trim();
  const axes = shape.length === 3 ? ["view", "row", "detector"] : ["view", "detector"];
  const facts = {
    Format: format,
    Dataset: input.dataset,
    Scan: shape.map((count, axis) => `${count} ${axes[axis]}${count === 1 ? "" : "s"}`).join(" × "),
    Axis: input.axis === "horizontal" ? "horizontal, so each frame is transposed" : undefined,
    Values: input.kind?.replace("-", " "),
    Beam: geometry.type,
    "Source to axis": length(geometry.sourceToOrigin),
    "Source to detector": length(geometry.sourceToDetector),
    "Detector spacing": length(geometry.detectorSpacing),
    "View angles": describeAngles(geometry),
    Centre: typeof geometry.center === "number" ? rounded(geometry.center) : undefined,
    Tilt: geometry.tilt ? `${geometry.tilt}°` : undefined,
    Slant: geometry.slant ? `${geometry.slant}°` : undefined,
    "Feed per turn": length(geometry.helixFeed || undefined),
    Detector: geometry.detectorShape,
    Unexplained:
      evidence && `${percent(evidence.unexplained)}, where noise accounts for ${percent(evidence.noise)}`,
    Image: imageShape.join(" × "),
    "Pixel size": length(image.pixelSize),
    Method: algorithm.method,
    // A service of an earlier release doesn't tell.
    Needs: needs && describeNeeds(needs),
  };
  const lines = [
    ...files.map(describeFiles),
    ...Object.entries(facts).filter(([, value]) => value !== undefined),
  ];
  const width = Math.max(...lines.map(([name]) => name.length));
  return lines.map(([name, value]) => `${name.padEnd(width)}  ${value}`).join("\n");
}
