import type { Span } from "../../contract/arrays.ts";
import { checkRange } from "../array/bytes.ts";
import { type Floats, isReadable, type NumberType } from "../array/numbers.ts";
import { pieceBytes } from "../array/raw-array.ts";
import { colourImage, damaged, notRealNumbers, unsupported } from "../errors.ts";
import { greyValues, hasColour } from "../picture/grey.ts";
import type { Decompress } from "./compression.ts";
import type { Directory } from "./directory.ts";
import { decodeRows, predictors, type SampleCoding } from "./samples.ts";

/** Some rows of a block: where it lies in the file and in the image, and which of the image's rows are wanted. */
interface Piece {
  offset: number;
  length: number;
  top: number;
  left: number;
  rows: Span;
}

const photometrics = { blackIsZero: 1, rgb: 2 };
const sampleKinds: Record<number, NumberType["kind"] | undefined> = {
  1: "uint",
  2: "int",
  3: "float",
  4: "uint",
};

/** One image of a TIFF file, cut into blocks: tiles, or strips, which are tiles as wide as the image. */
export class Page {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly coding: SampleCoding;
  readonly blockWidth: number;
  readonly blockHeight: number;
  private readonly tiled: boolean;
  private readonly across: number;
  private readonly down: number;
  private readonly planes: number;
  private readonly rowBytes: number;

  /** With `onlyPlane`, the page is that one of the directory's separate channels. */
  constructor(
    readonly directory: Directory,
    /** Undefined where single rows can be read from the file. */
    readonly decompress: Decompress | undefined,
    private readonly onlyPlane?: number,
  ) {
    this.width = directory.number("width") ?? 0;
    this.height = directory.number("height") ?? 0;
    this.channels = onlyPlane === undefined ? channelCount(directory) : 1;
    this.planes = directory.number("planarConfiguration") === 2 ? this.channels : 1;
    this.coding = sampleCoding(directory, this.channels / this.planes);
    this.tiled = directory.count("tileOffsets") > 0;
    this.blockWidth = this.tiled ? (directory.number("tileWidth") ?? 0) : this.width;
    this.blockHeight = this.tiled
      ? (directory.number("tileHeight") ?? 0)
      : Math.min(directory.number("rowsPerStrip") || Infinity, this.height);
    if (this.width * this.height * this.blockWidth * this.blockHeight === 0)
      throw damaged("a page has no size");
    this.across = Math.ceil(this.width / this.blockWidth);
    this.down = Math.ceil(this.height / this.blockHeight);
    this.rowBytes = Math.ceil((this.blockWidth * this.coding.stride * this.coding.bits) / 8);
  }

  /** Throws if the page's last block lies past the file's end. */
  checkComplete(): void {
    const last = this.planes * this.down * this.across - 1;
    const [[offset, length]] = this.places(last, 1);
    const rows = this.tiled ? this.blockHeight : this.height - (this.down - 1) * this.blockHeight;
    checkRange(this.directory.file, offset, this.decompress ? length : rows * this.rowBytes);
  }

  /** The offset of the values, if they lie in the file as one plain array. */
  plainOffset(): number | undefined {
    if (this.decompress || this.tiled || this.channels > 1 || this.coding.bits % 8 !== 0) return undefined;
    const [first, last] = [0, this.down - 1].map((strip) => this.places(strip, 1)[0][0]);
    return last === first + (this.down - 1) * this.blockHeight * this.rowBytes ? first : undefined;
  }

  /** Fills `out` with whole rows. */
  readRows(rows: Span, out: Floats, mayHaveColour: boolean): void {
    const samples = this.readSamples(rows, this.channels === 1 ? out : undefined);
    if (!mayHaveColour && hasColour(samples, this.channels)) throw colourImage();
    if (samples !== out) out.set(greyValues(samples, this.channels));
  }

  /** Whether three channels are said to be colours. */
  isRgb(): boolean {
    return this.channels >= 3 && this.directory.number("photometric") === photometrics.rgb;
  }

  /** The interleaved channels of whole rows. */
  readSamples(rows: Span, out?: Floats): Floats {
    const samples = out ?? new Float32Array((rows.stop - rows.start) * this.width * this.channels);
    for (let plane = 0; plane < this.planes; plane++) {
      for (const piece of this.pieces(plane, rows)) {
        const to = ((piece.rows.start - rows.start) * this.width + piece.left) * this.channels + plane;
        this.copyPiece(piece, samples.subarray(to));
      }
    }
    return samples;
  }

  /** The blocks that hold some rows. Plain strips that follow each other in the file are joined, to be read at once. */
  private pieces(plane: number, rows: Span): Piece[] {
    const { across, blockHeight, rowBytes } = this;
    const [first, last] = [rows.start, rows.stop - 1].map((row) => Math.floor(row / blockHeight));
    const places = this.places((plane * this.down + first) * across, (last + 1 - first) * across);
    const pieces: Piece[] = [];
    for (const [index, [offset, length]] of places.entries()) {
      const [top, left] = [
        (first + Math.floor(index / across)) * blockHeight,
        (index % across) * this.blockWidth,
      ];
      const [start, stop] = [Math.max(rows.start, top), Math.min(rows.stop, top + blockHeight)];
      if (offset === 0) throw damaged("a strip or tile was never written");
      if (!this.decompress && length < (stop - top) * rowBytes)
        throw damaged("a strip or tile is shorter than its rows");
      const before = this.decompress || this.tiled ? undefined : pieces.at(-1);
      const gap = before ? (top - before.top) * rowBytes : Infinity;
      if (before && gap < pieceBytes && before.offset + gap === offset) before.rows.stop = stop;
      else pieces.push({ offset, length, top, left, rows: { start, stop } });
    }
    return pieces;
  }

  /** `samples` starts at the piece's first one. */
  private copyPiece(piece: Piece, samples: Floats): void {
    const { coding, planes, blockWidth, width, rowBytes } = this;
    const [bytes, count] = [this.readPiece(piece), piece.rows.stop - piece.rows.start];
    if (planes === 1 && blockWidth === width) {
      decodeRows(bytes, count, coding, samples.subarray(0, count * width * coding.stride));
      return;
    }
    const line = new Float64Array(blockWidth * coding.stride);
    const used = line.subarray(0, Math.min(blockWidth, width - piece.left) * coding.stride);
    for (let row = 0, to = 0; row < count; row++, to += width * this.channels) {
      decodeRows(bytes.subarray(row * rowBytes, (row + 1) * rowBytes), 1, coding, line);
      if (planes === 1) samples.set(used, to);
      else for (let i = 0; i < used.length; i++) samples[to + i * planes] = used[i];
    }
  }

  private readPiece({ offset, length, top, rows }: Piece): Uint8Array {
    const [from, to] = [(rows.start - top) * this.rowBytes, (rows.stop - top) * this.rowBytes];
    const { file } = this.directory;
    if (!this.decompress) return file.read(offset + from, to - from);
    const capacity = this.blockHeight * this.rowBytes;
    // No codec doubles its input, so more than that is padding.
    const bytes = this.decompress(file.read(offset, Math.min(length, 2 * capacity + 1024)), capacity);
    if (bytes.length < to) throw damaged("a strip or tile unpacks to less than its rows");
    return bytes.subarray(from, to);
  }

  private places(firstBlock: number, count: number): [offset: number, length: number][] {
    const { directory, tiled } = this;
    const first = firstBlock + (this.onlyPlane ?? 0) * this.down * this.across;
    const counts = tiled ? "tileByteCounts" : "stripByteCounts";
    const offsets = directory.numbers(tiled ? "tileOffsets" : "stripOffsets", first, first + count);
    // Some cameras leave out the lengths of uncompressed strips.
    const hasLengths = this.decompress || directory.number(counts);
    const lengths = hasLengths ? directory.numbers(counts, first, first + count) : undefined;
    return Array.from(offsets, (offset, i) => [offset, lengths?.[i] ?? Infinity]);
  }
}

/** A palette and "white is zero" only say how to show the values, which are taken as stored. */
function channelCount(directory: Directory): number {
  const photometric = directory.number("photometric") ?? photometrics.blackIsZero;
  const channels = directory.number("samplesPerPixel") ?? 1;
  if (channels > 1 && photometric > photometrics.rgb) throw colourImage();
  if (channels < 1 || channels > 4 || (directory.number("depth") ?? 1) > 1) {
    throw unsupported("is a TIFF with a stack or many channels in one page. Save each projection as a page.");
  }
  return channels;
}

function sampleCoding(directory: Directory, stride: number): SampleCoding {
  const bits = directory.number("bitsPerSample") ?? 1;
  const format = directory.number("sampleFormat") ?? 1;
  const kind = sampleKinds[format];
  const type = kind && { kind, bytes: Math.ceil(bits / 8), littleEndian: directory.encoding.littleEndian };
  const packed = bits % 8 !== 0;
  if (!type || !isReadable(type) || (packed && (kind !== "uint" || bits > 16))) {
    throw notRealNumbers(format === 5 || format === 6 ? "complex numbers" : `samples of ${bits} bits`);
  }
  // A predictor is a step of compression, and means nothing without one.
  const compressed = (directory.number("compression") ?? 1) !== 1;
  const predictor = (compressed && directory.number("predictor")) || predictors.none;
  if (
    predictor > (packed ? predictors.none : predictors.floatingPoint) ||
    directory.number("fillOrder") === 2
  ) {
    throw unsupported(
      "is a TIFF with an unusual predictor or bit order. Save it uncompressed, in 8, 16 or 32 bits.",
    );
  }
  return { type, bits, predictor, stride };
}
