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
  if (/^\s*[-+]?\d*,\d+\s*$/.test(text))
    throw new Error(`Enter a number with a decimal point, such as ${text.trim().replace(",", ".")}.`);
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

/** A comma right between digits parts numbers only where nothing else does, and never before a leading zero. */
function readList(entry: string): number[] {
  if (/\d,\d/.test(entry) && (/\s/.test(entry) || /\d,0\d/.test(entry)))
    throw new Error("Write decimals with a point, and a space after each comma: 0, 1, 0.05.");
  return entry
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(readNumber);
}

export const list: Codec = { read: readList, write: (value) => [value].flat().join(", ") };

export const listOrNone: Codec = {
  read: (entry) => (entry === "none" ? [] : readList(entry)),
  write: (value) => list.write(value) || "none",
};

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

export const jsonObject: Codec = {
  read(entry) {
    try {
      const value: unknown = JSON.parse(entry);
      if (isObject(value)) return value;
    } catch {
      // The example says more than the parser would.
    }
    throw new Error('Enter a JSON object, such as {"sample": "A7"}.');
  },
  write: (value) => JSON.stringify(value),
};

/** A line's options are taken from its end, so that a path may hold spaces. */
function readDelivery(line: string): object {
  const [, rest, name, value] = /^(.+)\s(?:(format|min|max)=(\S+)|replace)$/.exec(line) ?? [];
  if (!rest) return { to: line };
  const option = name ? { [name]: name === "format" ? value : readNumber(value) } : { replace: true };
  return { ...readDelivery(rest.trim()), ...option };
}

function writeDelivery(delivery: unknown): string {
  const { to, replace, ...options } = isObject(delivery) ? delivery : { to: delivery, replace: false };
  const stated = Object.entries(options).map(([name, value]) => `${name}=${value}`);
  return [to, ...stated, replace && "replace"].filter(Boolean).join(" ");
}

/** One on each line: `/out/a.tiff format=tiff16 min=0 max=1 replace`. */
export const deliveries: Codec = {
  read: (entry) => entry.split(/\s*\n\s*/).map(readDelivery),
  write: (value) => [value].flat().map(writeDelivery).join("\n"),
};

/** A value in brief, for hints and tables. */
export function brief(value: unknown, codec: Codec = text, digits = 5): string {
  if (typeof value === "number") return formatNumber(value, digits);
  if (!Array.isArray(value)) return codec.write(value);
  const items = value.length > 4 ? [value[0], value[1], "…", value.at(-1)] : value;
  return items.map((item) => brief(item, text, digits)).join(", ");
}
