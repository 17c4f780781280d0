import { posix } from "node:path";
import { angleUnitIn } from "../angles.ts";
import { product } from "../array/raw-array.ts";
import { aliases, type Entry, type EntryGroup, isInside, longAxes, members, unitsOf } from "./entry.ts";
import { isFrameKeys } from "./frames.ts";

/** Whether its NXdata group names it as the signal or, in older files, it says so itself. */
export function isSignal(entry: Entry): boolean {
  return entry.parent?.attribute("signal") === entry.path.at(-1) || entry.attribute?.("signal") === "1";
}

export function isDetectorData(entry: Entry): boolean {
  return entry.path.at(-1) === "data" && entry.parent?.attribute("NX_class") === "NXdetector";
}

/** The arrays among `candidates` that NeXus marks as the scan. Each sign counts only if some candidate shows it. */
export function markedAsScan(entries: Entry[], candidates: Entry[]): Entry[] {
  if (!candidates.some(isInNexus)) return candidates;
  const groupsWith = (isMark: (entry: Entry) => boolean): Set<EntryGroup | undefined> =>
    new Set(entries.flatMap((entry) => (entry.parent && isMark(entry) ? [entry.parent] : [])));
  const keyed = groupsWith(isFrameKeys);
  const tomographic = groupsWith(
    (entry) => entry.path.at(-1) === "definition" && /^NXtomo(phase)?$/.test(entry.text?.() ?? ""),
  );
  const isInTomography = (group: EntryGroup): boolean =>
    tomographic.has(group) || group.attribute("definition") === "NXtomo";
  const signs: ((entry: Entry) => boolean)[] = [
    (entry) => !entry.shape || longAxes(entry) >= 2,
    (entry) => groupsAround(entry).some(isInTomography),
    (entry) => keyed.has(entry.parent),
    (entry) => groupsAround(entry).at(-1)?.attribute("default") === entry.path[0],
    // Every detector of a scan gets keys, also a log of sensors, which may be the default or have been left behind.
    (entry) => keyed.has(entry.parent) && longAxes(entry) >= 3,
    (entry) => keyed.has(entry.parent) && !entry.unreachable,
    (entry) => entry.parent?.parent?.attribute("default") === entry.path.at(-2) && isSignal(entry),
    isSignal,
  ];
  const arrayOf = (entry: Entry): unknown => entry.identity ?? entry;
  let left = candidates;
  for (const shows of signs) {
    if (left.length < 2) break;
    // A sign may stand at any of an array's names.
    const arrays = new Set(left.map(arrayOf));
    const marked = new Set(
      entries.filter((entry) => arrays.has(arrayOf(entry)) && shows(entry)).map(arrayOf),
    );
    if (marked.size > 0) left = left.filter((entry) => marked.has(arrayOf(entry)));
  }
  return left;
}

/** The lists that NeXus marks as rotations with a value for each frame of `data`, in sets from the surest down. */
export function markedAsRotations(entries: Entry[], data: Entry): Entry[][] {
  const names = aliases(entries, data);
  // The nearest NXentry or NXsubentry around each name.
  const scopes = names.flatMap((name) => groupsAround(name).find(isEntryGroup) ?? []);
  const isNear = (entry: Entry): boolean => scopes.some(({ path }) => isInside(entry, path));
  const plots = names.flatMap((name) => (name.parent && isSignal(name) ? [name] : []));
  if (scopes.length === 0 && plots.length === 0) return [];

  const isPerFrame = ({ shape }: Entry): boolean => !!shape && product(shape) === data.shape?.[0];
  const rotations = entries.filter(
    (entry) => longAxes(entry) === 1 && isPerFrame(entry) && isRotation(entry),
  );
  const inPlots = (isAxis: (plot: Entry, name: string) => boolean): Entry[] =>
    plots.flatMap((plot) =>
      members(rotations, plot.path.slice(0, -1)).filter((entry) => isAxis(plot, entry.path.at(-1) ?? "")),
    );
  const carried = entries
    .filter((entry) => entry.path.at(-1) === "depends_on" && isNear(entry) && isOfSample(entry))
    .slice(0, 8)
    .flatMap((start) => dependencies(entries, start));
  return [
    rotations.filter((entry) => carried.includes(entry)),
    inPlots((plot, name) => firstAxis(plot) === name),
    inPlots((plot, name) => plot.parent?.attribute(`${name}_indices`) === "0"),
    rotations.filter((entry) => isNear(entry) && isOfSample(entry)),
    rotations.filter((entry) => isNear(entry) && entry.parent?.attribute("NX_class") === "NXpositioner"),
    // Failing all these, the user should hear of a rotation whose file was left behind.
    entries.filter((entry) => entry.unreachable && isNear(entry) && isRotation(entry)).slice(0, 1),
  ];
}

/** Its groups, from the nearest up to the root. */
export function groupsAround(entry: Entry): EntryGroup[] {
  const groups: EntryGroup[] = [];
  for (let group = entry.parent; group; group = group.parent) groups.push(group);
  return groups;
}

function isInNexus(entry: Entry): boolean {
  return (
    entry.path.includes("instrument") || groupsAround(entry).some((group) => group.attribute("NX_class"))
  );
}

export function isEntryGroup(group: EntryGroup): boolean {
  return /^NX(sub)?entry$/.test(group.attribute("NX_class") ?? "");
}

function isOfSample(entry: Entry): boolean {
  return groupsAround(entry).some((group) => group.attribute("NX_class") === "NXsample");
}

function firstAxis(plot: Entry): string | undefined {
  return (plot.parent?.attribute("axes") ?? plot.attribute?.("axes"))?.split(/[:,]/)[0].trim();
}

/** By its type, or else by its unit, or where it has neither by its name or its positioner's. */
function isRotation(entry: Entry): boolean {
  const type = entry.attribute?.("transformation_type");
  if (type) return type === "rotation";
  const units = unitsOf(entry);
  // degC and "deg F" are temperatures.
  if (units) return angleUnitIn(units) !== undefined && !/deg\w*[ _]?[CFK]/.test(units);
  const name = entry.path.slice(/^value/.test(entry.path.at(-1) ?? "") ? -2 : -1).join("_");
  return /(?<![a-z])(theta|omega|phi|angles?|rot(ation)?)(?![a-z])/i.test(name);
}

/** The chain of stages that starts at a `depends_on` field. Each names the next, from its own group or the root. */
function dependencies(entries: Entry[], start: Entry): Entry[] {
  const chain: Entry[] = [];
  for (let here = start, next = start.text?.(); next && next !== "." && chain.length < 32; ) {
    const name = posix.resolve(posix.dirname(`/${here.path.join("/")}`), next);
    const stage = entries.find((entry) => entry.name === name);
    if (!stage || chain.includes(stage)) break;
    chain.push(stage);
    [here, next] = [stage, stage.attribute?.("depends_on")];
  }
  return chain;
}
