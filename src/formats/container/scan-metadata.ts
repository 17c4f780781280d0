import { Value } from "typebox/value";
import type { LengthUnit, ScanMetadata } from "../../contract/arrays.ts";
import { GeometryParams, ImageParams } from "../../contract/scan-params.ts";
import { quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";
import { aliases, type Entry, members, neighbours, scalarIn, unitsOf } from "./entry.ts";
import { convertLength, lengthUnitIn } from "./lengths.ts";
import { groupsAround, isEntryGroup } from "./nexus.ts";

/** The geometry that the structs of HTC2022, our own simulations and NXtomo keep beside the projections. */
export async function readGeometry(entries: Entry[], data: Entry): Promise<ScanMetadata> {
  const group = data.path.slice(0, -1);
  const beside = neighbours(entries, data);
  return (
    (await helsinkiGeometry(members(entries, [...group, "parameters"]))) ??
    (await simulatedGeometry(beside)) ??
    (await nexusGeometry(sampleOf(entries, data))) ??
    (await nexusGeometry(beside)) ??
    {}
  );
}

async function helsinkiGeometry(parameters: Entry[]): Promise<ScanMetadata | undefined> {
  // pixelSize is the detector's own pitch; pixelSizePost is that after binning.
  const pitch = (await scalarIn(parameters, "pixelSizePost")) === undefined ? "pixelSize" : "pixelSizePost";
  const distances = ["distanceSourceOrigin", "distanceSourceDetector"];
  for (const name of distances) if ((await scalarIn(parameters, name)) === undefined) return undefined;
  const { unit, values } = await readLengths(parameters, [pitch, ...distances], "mm");
  const [detectorSpacing, origin, detector] = values;
  return { kind: "line-integrals", angleUnit: "deg", unit, fan: fanOf(origin, detector), detectorSpacing };
}

async function simulatedGeometry(beside: Entry[]): Promise<ScanMetadata | undefined> {
  if ((await scalarIn(beside, "detectorSpacing")) === undefined) return undefined;
  const names = ["detectorSpacing", "sourceToOrigin", "sourceToDetector", "pixelSize", "rowSpacing"];
  const { unit, values } = await readLengths(beside, names);
  const [detectorSpacing, origin, detector, pixelSize, rowSpacing] = values;
  const center = await scalarIn(beside, "center");
  const geometry: ScanMetadata = { unit, detectorSpacing, center, fan: fanOf(origin, detector) };
  const tilt = await scalarIn(beside, "tilt");
  if (tilt !== undefined && Math.abs(tilt) <= 45) geometry.tilt = tilt;
  const [slant, helixFeed] = [await scalarIn(beside, "slant"), await scalarIn(beside, "helixFeed")];
  if (slant && Math.abs(slant) < 90) geometry.slant = slant;
  if (helixFeed && isLength(Math.abs(helixFeed))) geometry.helixFeed = helixFeed;
  if (await scalarIn(beside, "curved")) geometry.isCurved = true;
  const centerRow = await scalarIn(beside, "centerRow");
  if (Number.isFinite(centerRow)) {
    // A stack with a source and a central row is a cone, unless it says otherwise.
    const cone = !!geometry.fan && (await scalarIn(beside, "cone")) !== 0;
    Object.assign(geometry, { rowSpacing, centerRow, cone });
  }
  const [size, depth] = (await readLengths(beside, ["size", "depth"])).values;
  if (size === undefined || pixelSize === undefined || !Number.isInteger(size)) return geometry;
  return {
    ...geometry,
    kind: "line-integrals",
    layout: "views-first",
    angleUnit: "deg",
    image: { size, pixelSize, ...(Value.Check(ImageParams.properties.depth, depth) && { depth }) },
  };
}

/** The fields of the sample in the scan's own entry. Its pixel is the detector's after all optics. */
function sampleOf(entries: Entry[], data: Entry): Entry[] {
  const scopes = aliases(entries, data).map((name) => groupsAround(name).find(isEntryGroup)?.path.join("/"));
  return entries.filter(({ parent, path }) => {
    const isSample = parent?.attribute("NX_class") === "NXsample" || path.at(-2) === "sample";
    return isSample && scopes.includes(path.slice(0, -2).join("/"));
  });
}

/** Beamlines write 0 or NaN for a pixel size that nobody entered. */
async function nexusGeometry(group: Entry[]): Promise<ScanMetadata | undefined> {
  const isEntered = async (name: string): Promise<boolean> => isLength((await scalarIn(group, name)) ?? 0);
  if (!(await isEntered("x_pixel_size"))) return undefined;
  const names = ["x_pixel_size", ...((await isEntered("y_pixel_size")) ? ["y_pixel_size"] : [])];
  const { unit, values } = await readLengths(group, names);
  return { unit, detectorSpacing: values[0], rowSpacing: values[1] === values[0] ? undefined : values[1] };
}

function fanOf(sourceToOrigin?: number, sourceToDetector?: number): ScanMetadata["fan"] {
  return sourceToOrigin && sourceToDetector ? { sourceToOrigin, sourceToDetector } : undefined;
}

/** Lengths in the unit of the first that states one. Only those that state another are converted. */
async function readLengths(
  entries: Entry[],
  names: string[],
  usualUnit?: LengthUnit,
): Promise<{ unit?: LengthUnit; values: (number | undefined)[] }> {
  const stated = names.map((name) => unitsOf(entries.find(({ path }) => path.at(-1) === name)) || usualUnit);
  const first = stated.find(Boolean);
  const unit = lengthUnitIn(first);
  const values: (number | undefined)[] = [];
  for (const [i, name] of names.entries()) {
    let value = await scalarIn(entries, name);
    const own = stated[i];
    if (value !== undefined && own && first && own !== first) {
      const from = lengthUnitIn(own);
      if (!from || !unit) {
        const detail = `gives lengths in both ${quote(first)} and ${quote(own)}. Use nm, um, mm, cm or m.`;
        throw unusable("invalid-metadata", detail);
      }
      value = convertLength(value, from, unit);
    }
    if (value !== undefined && !isLength(value)) {
      const detail = `gives ${value} for ${quote(name)}. Make it a positive length, or remove it.`;
      throw unusable("invalid-metadata", detail);
    }
    values.push(value);
  }
  return { unit, values };
}

/** The range that the parameters allow, since a file's lengths come back as parameters. */
function isLength(value: number): boolean {
  return Value.Check(GeometryParams.properties.detectorSpacing, value);
}
