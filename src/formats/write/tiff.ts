import { fieldTypes, type TagName, tags } from "../tiff/tags.ts";
import { packed, type Segment } from "./segments.ts";

export interface TiffStack {
  /** Pixels along a side of each slice. */
  size: number;
  /** Rows of a slice that is not square. */
  height?: number;
  slices: number;
  pixelSize: number;
  /** Of a pixel that is not square. */
  pixelHeight?: number;
  /** Unsigned integers, or by default floats. */
  bits?: 16 | 32;
  software?: string;
  /** More lines for ImageJ's description, in ASCII. */
  notes?: Record<string, string | number>;
}

interface Field {
  tag: TagName;
  type: number;
  count: number;
  bytes: Buffer;
}

const maxLong = 2 ** 32 - 1;

/** Some readers take the terms of a fraction as signed. */
const maxTerm = 2 ** 31 - 1;

/**
 * All of a TIFF but its values: the slices follow it in order, little-endian and row-major. Offsets reach only 4 GiB. So a larger
 * file describes its first page alone, and its description counts the others. That is how ImageJ writes and reads one.
 */
export function tiffHeaderSegment(stack: TiffStack): Segment {
  const whole = headerOf(stack, stack.slices);
  return whole.bytes + stack.slices * pageBytes(stack) > maxLong ? headerOf(stack, 1) : whole;
}

export function tiffHeader(stack: TiffStack): Uint8Array {
  return tiffHeaderSegment(stack).make();
}

function pageBytes({ size, height = size, bits = 32 }: TiffStack): number {
  return (bits / 8) * size * height;
}

/** With a directory for so many pages. */
function headerOf(stack: TiffStack, pages: number): Segment {
  const [first, other] = [0, 1].map((page) => directory(pageFields(stack, page, 0), 0, 0).length);
  const startOf = (page: number): number => 8 + (page === 0 ? 0 : first + (page - 1) * other);
  const bytes = Math.ceil(startOf(pages) / 16) * 16;
  const make = (): Uint8Array => {
    const header = Buffer.alloc(bytes);
    header.write("II*\0");
    header.set(packed([4, startOf(0)]), 4);
    for (let page = 0; page < pages; page++) {
      const fields = pageFields(stack, page, bytes + page * pageBytes(stack));
      const next = page + 1 < pages ? startOf(page + 1) : 0;
      header.set(directory(fields, startOf(page), next), startOf(page));
    }
    return header;
  };
  return { bytes, make };
}

function pageFields(stack: TiffStack, page: number, dataOffset: number): Field[] {
  const whole = (tag: TagName, value: number, bytes: number): Field => {
    const type = bytes === 2 ? fieldTypes.short : fieldTypes.long;
    return { tag, type, count: 1, bytes: packed([bytes, value]) };
  };
  const { pixelSize, pixelHeight = pixelSize, bits = 32, software } = stack;
  const resolution = (tag: TagName, length: number): Field => {
    const [pixels, units] = fraction(1 / length);
    return { tag, type: fieldTypes.rational, count: 1, bytes: packed([4, pixels], [4, units]) };
  };
  return [
    whole("width", stack.size, 4),
    whole("height", stack.height ?? stack.size, 4),
    whole("bitsPerSample", bits, 2),
    whole("compression", 1, 2), // none
    whole("photometric", 1, 2), // zero is black
    ...(page === 0 ? [description(stack)] : []),
    whole("stripOffsets", dataOffset, 4),
    whole("samplesPerPixel", 1, 2),
    whole("rowsPerStrip", stack.height ?? stack.size, 4),
    whole("stripByteCounts", pageBytes(stack), 4),
    resolution("xResolution", pixelSize),
    resolution("yResolution", pixelHeight),
    whole("resolutionUnit", 1, 2), // none: the description names it
    ...(page === 0 && software ? [textField("software", software)] : []),
    whole("sampleFormat", bits === 32 ? 3 : 1, 2), // floating point, or unsigned
  ];
}

/** With this, ImageJ and tifffile take the pages for the slices of one volume. */
function description({ slices, notes }: TiffStack): Field {
  const lines = Object.entries({ ImageJ: "1.11a", images: slices, slices, ...notes });
  return textField("description", lines.map(([key, value]) => `${key}=${value}\n`).join(""));
}

function textField(tag: TagName, text: string): Field {
  const count = text.length + 1;
  // Directories must start at even offsets.
  return {
    tag,
    type: fieldTypes.ascii,
    count,
    bytes: Buffer.concat([Buffer.from(text)], count + (count % 2)),
  };
}

/** A count, the entries, the next directory's offset, and then the values too long for their entries. */
function directory(fields: Field[], start: number, next: number): Buffer {
  const count = packed([2, fields.length]);
  const long: Buffer[] = [];
  let longOffset = start + count.length + 12 * fields.length + 4;
  const entries = fields.flatMap((field) => {
    let value = field.bytes;
    if (value.length > 4) {
      long.push(value);
      value = packed([4, longOffset]);
      longOffset += field.bytes.length;
    }
    const head = packed([2, tags[field.tag]], [2, field.type], [4, field.count]);
    return [head, Buffer.concat([value], 4)];
  });
  return Buffer.concat([count, ...entries, packed([4, next]), ...long]);
}

/** The last convergent of x's continued fraction whose terms are not too large. */
function fraction(x: number): [number, number] {
  let rest = Math.min(Math.max(x, 1 / (maxTerm - 1)), maxTerm);
  let [p, q, lastP, lastQ] = [1, 0, 0, 1];
  for (;;) {
    const term = Math.floor(rest);
    const [nextP, nextQ] = [term * p + lastP, term * q + lastQ];
    if (!(nextP <= maxTerm && nextQ <= maxTerm)) return [p, q];
    [p, q, lastP, lastQ] = [nextP, nextQ, p, q];
    rest = 1 / (rest - term);
  }
}
