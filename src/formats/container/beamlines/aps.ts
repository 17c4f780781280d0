import { product, type RawArray, wholeBox } from "../../array/raw-array.ts";
import { type Entry, isSlicesFirst, members, scalarIn, unitsOf } from "../entry.ts";
import { statedList } from "./stated.ts";

const acquisition = ["process", "acquisition"];
/** Larger frames are not looked through for zeros. */
const maxFrameValues = 2 ** 27;

/** The APS's Data Exchange files may state angles, flats and darks among their settings instead of storing them. */
export async function aps(entries: Entry[]): Promise<Entry[]> {
  const named = (name: string): Entry | undefined =>
    entries.find((entry) => entry.name === `/exchange/${name}`);
  const data = named("data");
  if (!data?.shape) return entries;
  const settings = (group: string): Entry[] => members(entries, [...acquisition, group]);
  const stated = [
    await angles(named("theta"), settings("rotation"), data.shape[isSlicesFirst(data) ? 1 : 0]),
    field("data_white", named("data_white"), await scalarIn(settings("flat_fields"), "flat_field_value")),
    field("data_dark", named("data_dark"), await scalarIn(settings("dark_fields"), "dark_field_value")),
  ].filter((entry) => entry !== undefined);
  return [...entries.filter((entry) => !stated.some(({ name }) => name === entry.name)), ...stated];
}

async function angles(
  stored: Entry | undefined,
  rotation: Entry[],
  views: number,
): Promise<Entry | undefined> {
  if (stored?.shape && product(stored.shape) > 0) return undefined;
  const start = (await scalarIn(rotation, "rotation_start")) ?? (await scalarIn(rotation, "start"));
  const step = (await scalarIn(rotation, "rotation_step")) ?? (await scalarIn(rotation, "step"));
  if (start === undefined || !step) return undefined;
  // A count that differs from the frames' is kept, so that the job says so.
  const planned = (await scalarIn(rotation, "num_angles")) ?? 0;
  const count = Number.isInteger(planned) && planned > 1 ? planned : views;
  const stepEntry = rotation.find(({ path }) => /^(rotation_)?step$/.test(path.at(-1) ?? ""));
  return statedList(["exchange", "theta"], count, (view) => start + view * step, unitsOf(stepEntry) ?? "deg");
}

/** Where no field was taken, there is none or one frame of zeros, and a setting gives the level. */
function field(name: string, stored: Entry | undefined, level: number | undefined): Entry | undefined {
  if (!level || level < 0) return undefined;
  const constant = statedList(["exchange", name], 1, () => level);
  const part = name === "data_white" ? "flat" : "dark";
  if (!stored || stored.shape?.includes(0)) return { ...constant, part };
  return {
    ...stored,
    async open(): Promise<RawArray> {
      const array = await stored.open();
      return (await isBlank(array)) ? constant.open() : array;
    },
  };
}

async function isBlank(array: RawArray): Promise<boolean> {
  const frameValues = product(array.shape.slice(1));
  if (array.shape[0] !== 1 || Math.max(frameValues, product(array.block ?? [])) > maxFrameValues)
    return false;
  const values = new Float32Array(frameValues);
  await array.read(wholeBox(array.shape), values);
  return values.every((value) => value === 0);
}
