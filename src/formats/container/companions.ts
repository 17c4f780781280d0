import type { PartName } from "../../contract/arrays.ts";
import { ProblemError, type Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { readPerView } from "../angles.ts";
import { product } from "../array/raw-array.ts";
import { unusable } from "../errors.ts";
import { isNamedLike } from "./choose.ts";
import { aliases, distinct, type Entry, isInside, longAxes, members } from "./entry.ts";
import { markedAsRotations } from "./nexus.ts";

/** Faults of a companion that need not stop the job, since a part or a parameter can replace it. */
const replaceable = ["invalid-angles", "unsupported-type", "external-data", "broken-link", "empty-array"];

const maxRotations = 64;
/** A stage that stands still reads back within this, in degrees or in radians. */
const jitter = 0.05;

/** The flats, darks and angles that a file stores with its projections. */
export class Companions {
  readonly warnings: Warning[] = [];

  constructor(
    private readonly entries: Entry[],
    private readonly data: Entry,
  ) {}

  /** Undefined where there is none, and with a warning where one cannot be used. */
  async read<T>(
    part: "flat" | "dark" | "angles" | "vectors",
    open: (entry: Entry) => Promise<T>,
  ): Promise<T | undefined> {
    const found = part === "angles" ? await this.findAngles() : this.find(part);
    if (found.length > 1)
      return this.skip(part, found, `either could be meant. Send one as the ${part} part.`);
    try {
      return found.length === 1 ? await open(found[0]) : undefined;
    } catch (error) {
      if (!(error instanceof ProblemError && replaceable.includes(error.problem.code))) throw error;
      return this.skip(part, found, `the file ${error.message}`);
    }
  }

  private skip(part: "flat" | "dark" | "angles" | "vectors", found: Entry[], reason: string): undefined {
    const names = found.slice(0, 4).map(({ name }) => name);
    // No guess could stand in for an orbit.
    if (part === "vectors")
      throw unusable("invalid-vectors", `has vectors in ${names.map(quote).join(" and ")}, but ${reason}`);
    this.warnings.push(warning(`stored-${part}-unused`, { names, reason }));
  }

  /** One list that is named as the angles settles it. Otherwise NeXus's marks do, on the stages that moved. */
  private async findAngles(): Promise<Entry[]> {
    const named = this.find("angles");
    if (named.length === 1 && named[0].shape) return named;
    for (const marked of markedAsRotations(this.entries, this.data)) {
      const moving: Entry[] = [];
      for (const entry of distinct(marked).slice(0, maxRotations)) if (await moves(entry)) moving.push(entry);
      if (moving.length > 0) return moving;
    }
    return named;
  }

  /** Flats and darks lie beside the projections. Angles may lie further off, and the nearest count. */
  private find(part: PartName): Entry[] {
    const { data } = this;
    // A lone number is a setting, such as a start angle, unless the scan has only one view.
    const isList = ({ shape, part: stated }: Entry): boolean =>
      stated !== undefined || !shape || product(shape) > 1 || product(shape) === data.shape?.[0];
    const named = this.entries.filter((entry) => entry !== data && isNamedLike(entry, part) && isList(entry));
    const group = data.path.slice(0, -1);
    // Views in groups of their own have nothing beside them that is for all.
    const near = members(named, group);
    // An array of that name and another shape is about something else.
    if (part === "vectors")
      return distinct(near.filter(({ shape }) => shape?.length === 2 && shape.includes(12)));
    if (part !== "angles") return distinct(data.isJoined && near.length === 0 ? named : near);

    const lists = named.filter((entry) => longAxes(entry) <= 1);
    const places = aliases(this.entries, data).flatMap(({ path }) => anglePlaces(lists, path.slice(0, -1)));
    const nearest = distinct(places.find((place) => place.length > 0) ?? (data.isJoined ? lists : []));
    const matching = nearest.filter(({ shape }) => shape && data.shape?.includes(product(shape)));
    return matching.length > 0 ? matching : nearest;
  }
}

/** A list that cannot be read may have moved, and reading it for the scan then says what is wrong. */
async function moves(entry: Entry): Promise<boolean> {
  try {
    const values = (await readPerView(await entry.open())).filter(Number.isFinite);
    return values.some((value) => Math.abs(value - values[0]) > jitter);
  } catch (error) {
    if (error instanceof ProblemError) return true;
    throw error;
  }
}

/** The lists in each place where the angles of a group's projections may lie, likeliest first. */
function anglePlaces(lists: Entry[], group: string[]): Entry[][] {
  const nexusEntry = group.slice(0, group.includes("instrument") ? group.lastIndexOf("instrument") : -1);
  return [
    members(lists, [...nexusEntry, "sample"]),
    members(lists, group),
    lists.filter((entry) => isInside(entry, group)),
    ...group.map((_, up) => members(lists, group.slice(0, -1 - up))),
    members(lists, [...nexusEntry, "data"]),
  ];
}
