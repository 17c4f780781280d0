import { bufferBytes, type InputFile } from "../array/bytes.ts";
import { checkMemory, checkShape } from "../array/guards.ts";
import { InflatedBytes } from "../array/inflated.ts";
import type { NumberType } from "../array/numbers.ts";
import { damaged, unsupported } from "../errors.ts";
import type { Reader } from "../reader.ts";
import { powerCurve, srgb, type ToneCurve } from "./gamma.ts";
import { readPicture } from "./picture.ts";
import { decodePixels, type Pixels } from "./pixels.ts";

interface Chunk {
  name: string;
  offset: number;
  /** With the 8 bytes before its data and the 4 after. */
  length: number;
}

/** The bit of the colour type that is set for RGB and palette images. */
const hasColour = 2;
const maxChunks = 2 ** 18;

export const readPng: Reader = async (file, options) => {
  const { limits } = options;
  const header = file.read(0, 26);
  if (header.toString("latin1", 12, 16) !== "IHDR") throw damaged("it lacks the PNG header");
  const [height, width] = [header.readUInt32BE(20), header.readUInt32BE(16)];
  const [bits, colourType] = header.subarray(24);
  const shape = [height, width];
  const type: NumberType = { kind: "uint", bytes: bits === 16 ? 2 : 1, littleEndian: true };
  const maxChannels = colourType === 0 ? 1 : 4;
  checkShape(shape, limits);
  checkMemory(3 * file.length + height * width * maxChannels * (4 + type.bytes), "its pixels", limits);
  const all = chunksOf(file);
  // Other chunks could only rescale the pixels, or hide a bomb.
  const chunks = all.filter(({ name }) => ["IHDR", "PLTE", "IDAT", "IEND"].includes(name));
  const coding = { shape, type, isGrey: (colourType & hasColour) === 0 };
  const white = coding.isGrey && bits < 8 ? 2 ** bits - 1 : undefined;

  async function decode(): Promise<Pixels> {
    const pieces = chunks.map(({ offset, length }) => file.read(offset, length));
    const packed = pieces.filter((_, i) => chunks[i].name === "IDAT").map((piece) => piece.subarray(8, -4));
    // The decoder overlooks surplus data. A row has one more byte, and interlacing makes more rows.
    const maxBytes = height * (width * maxChannels * type.bytes + 4) + 16;
    await new InflatedBytes(bufferBytes(Buffer.concat(packed)), maxBytes).verify();
    const image = Buffer.concat([header.subarray(0, 8), ...pieces]);
    const { samples, channels } = await decodePixels(image, "PNG", coding);
    // The decoder stretches 1, 2 and 4 bits to 0…255.
    return { samples: white ? samples.map((value) => (value * white) / 255) : samples, channels };
  }
  return readPicture(
    { ...coding, white, curve: curveOf(file, all), fileBytes: file.length, decode },
    options,
  );
};

/** sRGB overrides gAMA, which is 100,000 over the gamma. Beside a profile, these two are its nearest likeness. */
function curveOf(file: InputFile, chunks: Chunk[]): ToneCurve | undefined {
  const start = (wanted: string): Buffer | undefined => {
    const chunk = chunks.find(({ name }) => name === wanted);
    return chunk && file.read(chunk.offset + 8, Math.min(chunk.length - 12, 80));
  };
  const [power, profile] = [start("gAMA"), start("iCCP") ?? start("cICP")];
  if (start("sRGB")) return srgb;
  const stated = power?.length === 4 ? power.readUInt32BE() : 0;
  if (stated > 0) return stated === 1e5 ? undefined : powerCurve(1e5 / stated);
  return (
    profile && (/^sRGB(?!.*linear)/i.test(profile.toString("latin1")) ? srgb : { name: "a colour profile" })
  );
}

function chunksOf(file: InputFile): Chunk[] {
  const chunks: Chunk[] = [];
  for (let offset = 8, count = 0; count < maxChunks; count++) {
    const head = file.read(offset, 12);
    const [length, name] = [12 + head.readUInt32BE(), head.toString("latin1", 4, 8)];
    if (name === "acTL") throw unsupported("is an animated PNG. Save a stack as TIFF, NPY or HDF5.");
    chunks.push({ name, offset, length });
    if (name === "IEND") return chunks;
    offset += length;
  }
  throw damaged(`it has more than ${maxChunks} PNG chunks`);
}
