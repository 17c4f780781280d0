import { bufferBytes, type InputFile } from "./array/bytes.ts";
import { checkMemory, checkShape } from "./array/guards.ts";
import { InflatedBytes } from "./array/inflated.ts";
import type { Floats, NumberType } from "./array/numbers.ts";
import { memoryArray } from "./array/raw-array.ts";
import { damaged, unsupported } from "./errors.ts";
import { decodePixels } from "./pixels.ts";
import type { Reader } from "./reader.ts";

interface Chunk {
  name: string;
  offset: number;
  /** With the 8 bytes before its data and the 4 after. */
  length: number;
}

/** The bit of the colour type that is set for RGB and palette images. */
const hasColour = 2;
const maxChunks = 2 ** 18;

export const readPng: Reader = async (file, { limits }) => {
  const header = file.read(0, 26);
  if (header.toString("latin1", 12, 16) !== "IHDR") throw damaged("it lacks the PNG header");
  const [height, width] = [header.readUInt32BE(20), header.readUInt32BE(16)];
  const [bits, colourType] = header.subarray(24);
  const shape = [height, width];
  const type: NumberType = { kind: "uint", bytes: bits === 16 ? 2 : 1, littleEndian: true };
  const maxChannels = colourType === 0 ? 1 : 4;
  checkShape(shape, limits);
  checkMemory(3 * file.length + height * width * maxChannels * (4 + type.bytes), "its pixels", limits);
  const chunks = imageChunks(file);

  async function load(): Promise<Floats> {
    const pieces = chunks.map(({ offset, length }) => file.read(offset, length));
    const packed = pieces.filter((_, i) => chunks[i].name === "IDAT").map((piece) => piece.subarray(8, -4));
    // The decoder overlooks surplus data. A row has one more byte, and interlacing makes more rows.
    const maxBytes = height * (width * maxChannels * type.bytes + 4) + 16;
    await new InflatedBytes(bufferBytes(Buffer.concat(packed)), maxBytes).verify();
    const isGrey = (colourType & hasColour) === 0;
    const image = Buffer.concat([header.subarray(0, 8), ...pieces]);
    const values = await decodePixels(image, { format: "PNG", shape, type, isGrey });
    // The decoder stretches 1, 2 and 4 bits to 0…255.
    return isGrey && bits < 8 ? values.map((value) => (value * (2 ** bits - 1)) / 255) : values;
  }
  return { data: { ...memoryArray(shape, type, load), block: shape } };
};

/** The chunks that make up the pixels. The others could only rescale them, or hide a bomb. */
function imageChunks(file: InputFile): Chunk[] {
  const chunks: Chunk[] = [];
  for (let offset = 8, count = 0; count < maxChunks; count++) {
    const head = file.read(offset, 12);
    const [length, name] = [12 + head.readUInt32BE(), head.toString("latin1", 4, 8)];
    if (name === "acTL") throw unsupported("is an animated PNG. Save a stack as TIFF, NPY or HDF5.");
    if (["IHDR", "PLTE", "IDAT", "IEND"].includes(name)) chunks.push({ name, offset, length });
    if (name === "IEND") return chunks;
    offset += length;
  }
  throw damaged(`it has more than ${maxChunks} PNG chunks`);
}
