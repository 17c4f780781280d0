import { regionFromText } from "../../../src/contract/text.ts";
import { formatNumber } from "../ui/format.ts";
import { isObject } from "./paths.ts";

/** Between a parameter and the text in its box. `read` throws, with advice, on text that it cannot read. */
export interface Codec {
  read(text: string): unknown;
  write(value: unknown): string;
}

function readNumber(text: string): number {
  const value = Number(text);
  if (!/^\s*[-+.\d][-+.\de]*\s*$/i.test(text) || !Number.isFinite(value))
    throw new Error("Enter a number, such as 12 or 0.5.");
  return value;
}

export const text: Codec = { read: String, write: String };

export const boolean: Codec = { read: (entry) => entry === "true", write: String };

export const number: Codec = { read: readNumber, write: String };

export const numberOrAuto: Codec = {
  read: (entry) => (entry === "auto" ? entry : readNumber(entry)),
  write: String,
};

export const numberOrNone: Codec = {
  read: (entry) => (entry === "none" ? null : readNumber(entry)),
  write: (value) => String(value ?? "none"),
};

const readList = (entry: string): number[] =>
  entry
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(readNumber);

export const list: Codec = { read: readList, write: (value) => [value].flat().join(", ") };

export const listOrDisc: Codec = {
  read: (entry) => (entry === "disc" ? entry : readList(entry)),
  write: list.write,
};

/** `disc`, or a disc's x, y and radius. */
export const disc: Codec = {
  read(entry) {
    if (entry === "disc") return entry;
    const [x, y, radius, ...more] = readList(entry);
    if (radius === undefined || more.length > 0) throw new Error("Enter disc, or x, y and the radius.");
    return { x, y, radius };
  },
  write: (value) => (isObject(value) ? [value.x, value.y, value.radius].join(", ") : String(value)),
};

export const region: Codec = {
  read(entry) {
    const found = regionFromText(entry);
    if (!found) throw new Error("Enter the rows and the columns, such as 100:180, 40:120.");
    return found;
  },
  write: (value) =>
    (isObject(value) ? [value.rows, value.columns] : [])
      .map((span) => (isObject(span) ? `${span.start ?? ""}:${span.stop ?? ""}` : ":"))
      .join(", "),
};

export const pythonSlice: Codec = {
  read(entry) {
    if (/^\d+$/.test(entry)) return { start: Number(entry), stop: Number(entry) + 1 };
    if (!/^(-?\d+)?(:(-?\d+)?){1,2}$/.test(entry))
      throw new Error("Enter start:stop:step, such as 0:90 or ::8.");
    const entries = entry.split(":").map((part, i) => [["start", "stop", "step"][i], part]);
    return Object.fromEntries(entries.filter(([, part]) => part).map(([name, part]) => [name, Number(part)]));
  },
  write: (value) =>
    isObject(value) ? [value.start, value.stop, value.step].join(":").replace(/:1?$/, "") : "",
};

/** An even spread, `0:180` or `0:360 inclusive`, or a list with commas or spaces. */
export const angles: Codec = {
  read(entry) {
    if (!entry.includes(":")) return readList(entry);
    const range = /^([^:]+):([^:]+?)( inclusive)?$/.exec(entry);
    if (!range) throw new Error("Enter 0:180, 0:360 inclusive, or a list such as 0, 30, 75.");
    return { start: readNumber(range[1]), stop: readNumber(range[2]), ...(range[3] && { endpoint: true }) };
  },
  write(value) {
    if (!isObject(value)) return Array.isArray(value) ? value.join(", ") : "";
    return `${value.start ?? 0}:${value.stop ?? 180}${value.endpoint ? " inclusive" : ""}`;
  },
};

/** A value in brief, for hints and tables. */
export function brief(value: unknown, codec: Codec = text, digits = 5): string {
  if (typeof value === "number") return formatNumber(value, digits);
  if (!Array.isArray(value)) return codec.write(value);
  const items = value.length > 4 ? [value[0], value[1], "…", value.at(-1)] : value;
  return items.map((item) => brief(item, text, digits)).join(", ");
}
