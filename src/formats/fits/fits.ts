import type { ScanLimits } from "../../contract/limits.ts";
import { limitExceeded } from "../../contract/problem.ts";
import type { InputFile } from "../array/bytes.ts";
import { checkImageCount, checkShape } from "../array/guards.ts";
import type { NumberType } from "../array/numbers.ts";
import { product, type RawArray } from "../array/raw-array.ts";
import { stacked } from "../array/stacked.ts";
import { maxEntries } from "../container/entry.ts";
import { damaged, truncated, unsupported, unusable } from "../errors.ts";
import type { Reader } from "../reader.ts";
import { blockBytes, FitsHeader } from "./header.ts";
import { fitsImage } from "./image.ts";

const maxAxes = 8;

/** Images of one name, but for a number at its end, are a stack. Other names are other things, such as errors. */
export const readFits: Reader = async (file, options) => {
  const stacks = new Map<string, RawArray[]>();
  for (const [name, image] of images(file, options.limits)) {
    const stack = stacks.get(name) ?? [];
    stack.push(image);
    stacks.set(name, stack);
    if (stacks.size > maxEntries)
      throw limitExceeded(`has images of more than ${maxEntries} names, the limit.`);
  }
  if (stacks.size === 0)
    throw unusable("no-array", "is FITS without an image. Save the scan as an image or a cube.");
  const arrays = [...stacks].map(([name, stack]) => ({ ...stacked(stack), name }));
  if (arrays.length === 1 && options.dataset === undefined)
    return { data: { ...arrays[0], name: undefined } };
  const { readContainer } = await import("../container/container.ts");
  const entries = arrays.map((array) => ({
    name: array.name,
    path: [array.name],
    shape: array.shape,
    open: async () => array,
  }));
  return readContainer(entries, options);
};

function* images(file: InputFile, limits: ScanLimits): Generator<[name: string, image: RawArray]> {
  let [offset, units, statedUnits] = [0, 0, 0];
  do {
    checkImageCount(++units);
    const header = new FitsHeader(file, offset);
    const [shape, type] = [shapeOf(header), typeOf(header)];
    if (header.text("ZIMAGE") === "T")
      throw unsupported("is FITS with compressed tiles. Unpack it with funpack.");
    if (shape.length > 0 && (units === 1 || header.text("XTENSION") === "IMAGE")) {
      checkShape(shape, limits);
      const name = header.text("EXTNAME")?.replace(/[\s\d_-]+$/, "");
      yield [!name || name === "PRIMARY" ? "IMAGE" : name, fitsImage(file, header, shape, type)];
    }
    if (units === 1) statedUnits = 1 + header.count("NEXTEND", 0);
    const values =
      shape.length > 0 ? header.count("GCOUNT", 1) * (header.count("PCOUNT", 0) + product(shape)) : 0;
    offset = header.end + blockBytes * Math.ceil((values * type.bytes) / blockBytes);
  } while (startsExtension(file, offset));
  // Some cameras leave a lone image unpadded.
  if (units > 1 && (units < statedUnits || offset > file.length)) throw truncated();
}

/** Anything else may follow the last unit. */
function startsExtension(file: InputFile, offset: number): boolean {
  if (offset >= file.length) return false;
  return "XTENSION".startsWith(file.read(offset, Math.min(8, file.length - offset)).toString("latin1"));
}

/** NAXIS1 runs fastest. */
function shapeOf(header: FitsHeader): number[] {
  const rank = header.count("NAXIS");
  if (rank > maxAxes) throw damaged(`its FITS header claims ${rank} axes`);
  return Array.from({ length: rank }, (_, axis) => header.count(`NAXIS${rank - axis}`));
}

function typeOf(header: FitsHeader): NumberType {
  const bits = header.number("BITPIX") ?? 0;
  if (![8, 16, 32, 64, -32, -64].includes(bits)) throw damaged(`its FITS header gives ${bits} for BITPIX`);
  const integers = bits === 8 ? "uint" : "int";
  return { kind: bits < 0 ? "float" : integers, bytes: Math.abs(bits) / 8, littleEndian: false };
}
