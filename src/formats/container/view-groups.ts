// HDF5 files with a numbered group, or a numbered dataset, for each view.
import { quote } from "../../contract/text.ts";
import { angleUnitIn } from "../angles.ts";
import { memoryArray, product, type RawArray, readNumbers } from "../array/raw-array.ts";
import { unusable } from "../errors.ts";
import { groupBy } from "../folder/name-numbers.ts";
import { roleOfWords, type WordRole, wordsOf } from "../folder/names.ts";
import { numberingOf } from "../folder/numbering.ts";
import { type Series, seriesAmong } from "../folder/series.ts";
import { isNamedLike } from "./choose.ts";
import { type Entry, type EntryGroup, isInside, longAxes, unitsOf } from "./entry.ts";
import { openStack } from "./joined-frames.ts";

/** Datasets whose paths differ only in the numbers of one name, in the order of those. */
interface Family {
  members: Entry[];
  /** The place of that name in the path. */
  depth: number;
  /** With "*" for the numbers. */
  path: string[];
  series: Series;
}

/** Fewer are likelier separate scans. */
const minViews = 4;
const angleName =
  /^(rot(ation)?|proj(ection)?|view|tilt|gantry)?(angle|theta|omega|phi|rotation)(in)?(deg(rees?)?|rad(ians?)?)?$/;
const namesAngle = (name: string): boolean => angleName.test(name.toLowerCase().replace(/[^a-z]/g, ""));
const sizeOf = ({ shape = [0] }: Entry): number => product(shape);
const roleOf = (path: string[]): WordRole | undefined => roleOfWords(wordsOf(path.slice(-2).join(" ")));
const fieldOf = ({ path }: Pick<Entry, "path">): "flat" | "dark" | undefined =>
  (["flat", "dark"] as const).find((role) => role === roleOf(path));

/** Puts a stack in the place of the frames, if they are the largest things in the file and `wanted` is not one of them. */
export function withViewGroups(entries: Entry[], wanted = ""): Entry[] {
  if (entries.some(({ part }) => part === "sinogram")) return entries;
  const largest = entries.reduce((most, entry) => Math.max(most, fieldOf(entry) ? 0 : sizeOf(entry)), 2);
  const frames = familiesOf(entries.filter((entry) => longAxes(entry) <= 2 && sizeOf(entry) > 1)).filter(
    ({ members }) => members.some((entry) => sizeOf(entry) === largest),
  );
  const wantedPath = wanted.split("/").filter(Boolean);
  const isScan = (family: Family): boolean =>
    family.members.length >= minViews &&
    !fieldOf(family) &&
    roleOf(family.path.slice(family.depth)) !== "stray" &&
    !family.members.some((entry) => wantedPath.length > family.depth && isInside(entry, wantedPath)) &&
    // A group with a list of angles is a whole scan.
    !beside(entries, family).some((entry) => isNamedLike(entry, "angles") && sizeOf(entry) > 1);
  const scans = frames.filter(isScan);
  if (scans.length === 0) return entries;

  const families = [...scans, ...frames.filter(fieldOf)];
  const joined = new Set(families.flatMap(({ members }) => members));
  const rest = entries
    .filter((entry) => !joined.has(entry))
    .map((entry) =>
      sizeOf(entry) % largest === 0 && fieldOf(entry) ? { ...entry, part: fieldOf(entry) } : entry,
    );
  const stacks = families.flatMap((family) => {
    const angles = fieldOf(family) ? [] : anglesOf(entries, family);
    const isListed = (entry: Entry): boolean =>
      isNamedLike(entry, "angles") && sizeOf(entry) === family.members.length;
    const lists = rest.some(isListed) ? [] : angles;
    return [stackOf(family, lists.length > 0 || rest.some(isListed)), ...lists];
  });
  return [...rest, ...stacks];
}

function familiesOf(entries: Entry[]): Family[] {
  const numbered = entries.flatMap((entry) =>
    entry.path.flatMap((name, depth) => (/\d/.test(name) ? { entry, depth } : [])),
  );
  return groupBy(numbered, ({ entry, depth }) => entry.path.with(depth, "").join("/")).flatMap((group) => {
    const [{ entry, depth }] = group;
    // With an ending, as files have, no decimals are taken for one.
    const byName = new Map(group.map((member) => [`${member.entry.path[depth]}.x`, member.entry]));
    return seriesAmong([...byName.keys()])
      .flatMap((series) => series.exposures ?? series)
      .filter(({ files }) => files.length > 1)
      .map((series) => ({
        members: series.files.map((name) => byName.get(name) as Entry),
        depth,
        path: entry.path.with(depth, `${series.prefix}*${series.suffix.slice(0, -2)}`),
        series,
      }));
  });
}

/** All that lies in the first view's own group. */
function beside(entries: Entry[], { members: [first], depth }: Family): Entry[] {
  return entries.filter((entry) => entry !== first && isInside(entry, first.path.slice(0, depth + 1)));
}

function stackOf(family: Family, hasAngles: boolean): Entry {
  const { members, path, series } = family;
  const part = fieldOf(family) ?? "sinogram";
  const axes = part === "sinogram" && roleOf(path) === "sinogram" ? "y:theta:x" : undefined;
  async function open(): Promise<RawArray> {
    const gaps = part === "sinogram" && (axes || !hasAngles) && numberingOf(series, []).missing;
    if (!gaps) return openStack(members);
    throw unusable(
      "missing-frames",
      `lacks the numbers ${gaps} among ${quote(`/${path.join("/")}`)}, which would shift all later ones. ` +
        'Add them, or give each view an attribute "angle".',
    );
  }
  const shape = [members.length, ...(members[0].shape as number[]).slice(-2)];
  const attribute = (name: string): string | undefined => (name === "axes" ? axes : undefined);
  return { name: `/${path.join("/")}`, path, shape, part, isJoined: true, attribute, open };
}

/** A number or an attribute within each view's group, or else the number in its name. Each that is found is a list. */
function anglesOf(entries: Entry[], family: Family): Entry[] {
  const { members, depth, path, series } = family;
  const listOf = (
    name: string,
    units: string | undefined,
    at: (view: number) => Promise<number> | number,
  ): Entry => ({
    name: `/${path.slice(0, depth + 1).join("/")}/${name}`,
    path: path.with(-1, name),
    shape: [members.length],
    part: "angles",
    attribute: (key) => (key === "units" ? (angleUnitIn(units) ?? angleUnitIn(name)) : undefined),
    async open(): Promise<RawArray> {
      const angles = new Float64Array(members.length);
      for (const view of angles.keys()) angles[view] = await at(view);
      return memoryArray([angles.length], { kind: "float", bytes: 8, littleEndian: true }, () => angles);
    },
  });

  const byName = new Map(entries.map((entry) => [entry.path.join("/"), entry]));
  const stored = beside(entries, family)
    .filter((entry) => sizeOf(entry) === 1 && namesAngle(entry.path[entry.path.length - 1]))
    .map((first) =>
      listOf(first.path[first.path.length - 1], unitsOf(first), async (view) => {
        const entry = byName.get(first.path.with(depth, members[view].path[depth]).join("/"));
        return entry && sizeOf(entry) === 1 ? (await readNumbers(await entry.open()))[0] : NaN;
      }),
    );
  const holdersOf = (holder?: Entry | EntryGroup): (Entry | EntryGroup)[] =>
    holder && holder.path.length > depth ? [holder, ...holdersOf(holder.parent)] : [];
  const attributed = holdersOf(members[0]).flatMap((holder, level) =>
    (holder.attributeNames?.() ?? []).filter(namesAngle).map((name) => {
      const units = [`${name}_units`, `${name}_unit`, "units", "unit"].map((key) => holder.attribute?.(key));
      return listOf(name, units.find(Boolean), (view) =>
        Number(holdersOf(members[view])[level].attribute?.(name) || NaN),
      );
    }),
  );
  const { angles } = series;
  const named =
    angles && !angles.isDoubtful ? [listOf("angle", angles.unit, (view) => angles.values[view])] : [];
  return [stored, attributed, named].find(({ length }) => length > 0) ?? [];
}
