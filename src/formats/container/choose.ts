import { type PartName, partNames } from "../../contract/arrays.ts";
import { ProblemError, type Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { showShape, unusable } from "../errors.ts";
import type { OpenOptions } from "../reader.ts";
import { distinct, type Entry, isInside, longAxes, plainName } from "./entry.ts";
import { isDetectorData, isSignal, markedAsScan } from "./nexus.ts";

/** The usual names of each part's array, as `plainName` spells them. */
const usualNames: Record<PartName, RegExp> = {
  sinogram: /^(sino(gram)?s?|proj(ection)?s?)$/,
  flat: /^(data|img|image)?(flat|white|bright|openbeam)(field|frame|image)?s?$/,
  dark: /^(data|img|image)?dark(field|frame|image|current)?s?$/,
  angles: /^(rot(ation)?|proj(ection)?|view)?(angles?|thetas?)(in)?(deg(rees?)?|rad(ians?)?)?$/,
  vectors: /^(geom(etry)?|proj(ection)?|view)?vec(tor)?s$/,
  mask: /^(mask|support)$/,
  reference: /^(ref(erence)?|(ground)?truth|phantom)$/,
};

export const dataExchangePlace = /(^|\/)exchange\/data$/;
/** Where Data Exchange and NeXus keep the projections. */
const standardPlaces = [dataExchangePlace, /\/instrument\/[^/]+\/data$/];

const maxListed = 20;

export function isNamedLike(entry: Entry, part: PartName): boolean {
  return entry.part ? entry.part === part : usualNames[part].test(plainName(entry));
}

/** The array that is meant: the one asked for, or named like the part, or else the only one that fits. */
export function chooseEntry(
  entries: Entry[],
  { part, dataset }: OpenOptions,
): { entry: Entry; warnings: Warning[] } {
  const scope = dataset === undefined ? entries : entriesAt(entries, dataset);
  if (dataset !== undefined && scope.length === 1) return { entry: scope[0], warnings: [] };
  const found = candidatesIn(scope, part);
  if (found.length === 0) {
    throw unusable(
      "no-array",
      `holds no array that could be the ${part}. ${inventory(scope)} Send one that does.`,
    );
  }
  const marked = part === "sinogram" && found.length > 1 ? markedAsScan(entries, found) : found;
  // Where none can be reached there is nothing to choose, and opening the likeliest says why.
  if (marked.length === 1 || marked.every(({ unreachable }) => unreachable)) {
    const [entry] = marked;
    const others = found.filter((other) => other !== entry);
    const chosen = warning("dataset-chosen", { taken: entry.name, others: list(others) });
    return { entry, warnings: others.length > 0 ? [chosen] : [] };
  }
  const remedy =
    part === "sinogram" ? "Name one in input.dataset" : `Name the right one "${part}", or save it alone`;
  throw unusable(
    "ambiguous-dataset",
    `holds several arrays that could be meant: ${list(marked)}. ${remedy}.`,
  );
}

/** What the first rule finds that finds anything. */
function candidatesIn(scope: Entry[], part: PartName): Entry[] {
  const fitting = scope.filter((entry) => fits(entry, part));
  // What is named as the part but cannot be read must be reported, not passed over for another array.
  const possible = scope.filter((entry) => !entry.shape || entry.shape.length >= 2 || fits(entry, part));
  const isOtherPart = (entry: Entry): boolean => partNames.some((other) => isNamedLike(entry, other));
  const projections = part === "sinogram" ? possible : [];
  // A link that cannot be followed may be a monitor's, so it does not go before a stack that is there.
  const hasStack = fitting.some((entry) => longAxes(entry) >= 3 && !isOtherPart(entry));
  const couldBeFrames = (entry: Entry): boolean =>
    entry.unreachable ? !hasStack : longAxes(entry) >= (hasStack ? 3 : 2) && !isOtherPart(entry);
  const rules: (() => Entry[])[] = [
    ...standardPlaces.map((place) => () => projections.filter((entry) => place.test(entry.name))),
    () => possible.filter((entry) => isNamedLike(entry, part)),
    () => projections.filter((entry) => couldBeFrames(entry) && (isDetectorData(entry) || isSignal(entry))),
    () => fitting.filter((entry) => !isOtherPart(entry)),
    () => fitting,
    () =>
      scope.filter(
        (entry) => (entry.shape?.length ?? 0) >= 2 && longAxes(entry) === 1 && !isOtherPart(entry),
      ),
    () => (scope.length === 1 ? scope : scope.filter((entry) => entry.unreachable).slice(0, 1)),
  ];
  for (const rule of rules) {
    const found = rule();
    if (found.length > 0) return distinct(found);
  }
  return [];
}

function fits(entry: Entry, part: PartName): boolean {
  if (part === "angles") return longAxes(entry) === 1;
  return longAxes(entry) >= (part === "flat" || part === "dark" ? 1 : 2);
}

/** What a user's name stands for: an array by its whole path or the end of it, or all that a group holds. */
function entriesAt(entries: Entry[], dataset: string): Entry[] {
  const paths = [dataset.split("/"), dataset.replace(/\.npy$/, "").split(/[./]/)];
  for (const path of paths.map((names) => names.filter(Boolean))) {
    const inside = entries.filter((entry) => isInside(entry, path));
    if (inside.length > 0) return inside;
    // A link to another file may stand for a group on the way.
    const blocked = entries.find(
      (entry) => entry.unreachable && entry.path.every((name, i) => name === path[i]),
    );
    if (blocked) return [blocked];
  }
  const ending = entries.filter((entry) => entry.path.at(-1) === dataset);
  if (ending.length > 0) return ending;
  throw new ProblemError(
    422,
    "dataset-not-found",
    `has no array ${quote(dataset)}. ${inventory(entries)} Correct input.dataset, or leave it out.`,
  );
}

function inventory(entries: Entry[]): string {
  if (entries.length === 0) return "It holds no arrays at all.";
  return `It holds ${list(entries.toSorted((a, b) => longAxes(b) - longAxes(a)))}.`;
}

function list(entries: Entry[]): string {
  const shown = entries.slice(0, maxListed).map((entry) => `${quote(entry.name)} ${describe(entry)}`);
  return shown.join(", ") + (entries.length > maxListed ? ` and ${entries.length - maxListed} more` : "");
}

function describe({ shape, unreachable }: Entry): string {
  if (unreachable) return "(a link that cannot be followed)";
  return shape ? showShape(shape) : "(not an array of numbers)";
}
