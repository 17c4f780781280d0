import { quote } from "../../../contract/text.ts";
import type { RawArray } from "../../array/raw-array.ts";
import { unusable } from "../../errors.ts";
import type { Entry, EntryGroup } from "../entry.ts";
import { openStack } from "../joined-frames.ts";
import { statedList } from "./stated.ts";

/** What follows the group's own name in the name of a frame, and in that of the stack which we make of them. */
const kinds = [
  { part: "sinogram", frame: /^_0000_(\d+)\.tif$/, stack: "_0000_*.tif" },
  { part: "flat", frame: /^bak_\d+(_\d+)?\.tif$/, stack: "bak_*.tif" },
  { part: "dark", frame: /^drk_\d+(_\d+)?\.tif$/, stack: "drk_*.tif" },
] as const;

/** ALS 8.3.2 stores each frame as a dataset named after its group, and the settings as that group's attributes. */
export function als(entries: Entry[]): Entry[] {
  const groups = new Map<EntryGroup, Entry[]>();
  for (const entry of entries) {
    if (!entry.parent || !kinds.some(({ frame }) => frame.test(ending(entry)))) continue;
    if (!groups.has(entry.parent)) groups.set(entry.parent, []);
    groups.get(entry.parent)?.push(entry);
  }
  return [...entries, ...[...groups].flatMap(([group, frames]) => scanIn(group, frames))];
}

function scanIn(group: EntryGroup, all: Entry[]): Entry[] {
  const setting = (name: string): number => Number(group.attribute(name));
  const [planned, range, pitch] = ["nangles", "arange", "pxsize"].map(setting);
  const [views, flats, darks] = kinds.map(({ frame }) => all.filter((entry) => frame.test(ending(entry))));
  views.sort((a, b) => viewNumber(a) - viewNumber(b));
  if (planned >= 1) views.splice(planned);
  if (views.length < 2) return [];

  const stacks = [views, flats, darks].flatMap((frames, kind): Entry[] => {
    if (frames.length === 0) return [];
    const { part, stack } = kinds[kind];
    const path = [...group.path, `${group.path.at(-1)}${stack}`];
    const shape = frames[0].shape && [frames.length, ...frames[0].shape.slice(-2)];
    const open = async (): Promise<RawArray> => ({
      ...(await openStack(part === "sinogram" ? withoutGap(frames) : frames)),
      ...(part === "flat" && { takenAfter: viewsBefore(frames) }),
    });
    return [{ name: `/${path.join("/")}`, path, parent: group, part, shape, open }];
  });
  // The range includes its end.
  const step = range / ((planned > 1 ? planned : views.length) - 1);
  const angles = step ? [statedList([...group.path, "theta"], views.length, (i) => i * step, "deg")] : [];
  const pixel = pitch > 0 ? [statedList([...group.path, "x_pixel_size"], 1, () => pitch, "mm")] : [];
  return [...stacks, ...angles, ...pixel];
}

function ending({ path }: Entry): string {
  const [group, name] = path.slice(-2);
  return name?.startsWith(group) ? name.slice(group.length) : "";
}

function viewNumber(entry: Entry): number {
  return Number(kinds[0].frame.exec(ending(entry))?.[1]);
}

/** "bak_0003_1312.tif" is the fourth flat of those taken after 1312 views. */
function viewsBefore(flats: Entry[]): number[] | undefined {
  const counts = flats.map((entry) => Number(kinds[1].frame.exec(ending(entry))?.[1]?.slice(1)));
  return counts.every(Number.isInteger) ? counts : undefined;
}

function withoutGap(views: Entry[]): Entry[] {
  const gap = views.findIndex((entry, view) => viewNumber(entry) !== view);
  if (gap < 0) return views;
  throw unusable(
    "invalid-metadata",
    `has ${quote(views[gap].name)} where frame ${String(gap).padStart(4, "0")} should be, which would shift ` +
      "every later angle. Copy the whole scan again.",
  );
}
