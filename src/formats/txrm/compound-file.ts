import { limitExceeded } from "../../contract/problem.ts";
import { type Bytes, checkRange, type InputFile } from "../array/bytes.ts";
import { damaged, truncated } from "../errors.ts";

/** Bytes that are read without waiting. */
export interface Stream extends Bytes {
  read(offset: number, length: number): Buffer;
}

/** Sectors of one size, and the table that gives each one's successor. */
interface Sectors {
  bytes: Stream;
  size: number;
  /** Where sector 0 lies. */
  base: number;
  next(sector: number): number;
}

/** Neighbouring sectors: their place in a stream, and in what holds it. */
interface Extent {
  start: number;
  offset: number;
  length: number;
}

/** Higher numbers mark the end of a chain, a free sector or no entry. */
const maxIndex = 0xfffffffa;
const entryBytes = 128;
const maxEntries = 2 ** 19;
const streamEntry = 2;

/**
 * Microsoft's compound file: folders and streams in chains of sectors. Libraries for it load a file whole, and a
 * scan has many gigabytes. Here a chain is followed when its stream is first read.
 */
export class CompoundFile {
  private readonly large: Sectors;
  private readonly small: Sectors;
  /** Streams below this length lie in the small sectors. */
  private readonly cutoff: number;
  private readonly directory: Buffer;
  private readonly folders = new Map<number, Map<string, number>>();

  constructor(file: InputFile) {
    const header = file.read(0, 512);
    const size = 2 ** header.readUInt16LE(30);
    if (size !== 512 && size !== 4096) throw damaged("its sectors have no valid size");
    this.large = { bytes: file, size, base: size, next: allocationTable(file, header, size) };
    this.cutoff = header.readUInt32LE(56);
    const directory = chained(
      this.large,
      header.readUInt32LE(48),
      this.directoryBytes(header.readUInt32LE(48)),
    );
    this.directory = directory.read(0, directory.length);
    const table = chained(this.large, header.readUInt32LE(60), header.readUInt32LE(64) * size);
    const next = (sector: number): number => table.read(4 * sector, 4).readUInt32LE();
    this.small = { bytes: chained(this.large, ...this.placeOf(0)), size: 64, base: 0, next };
  }

  /** The stream at a path such as "ImageInfo/Angles", in any case. */
  stream(path: string): Stream | undefined {
    let index: number | undefined = 0;
    for (const name of path.toLowerCase().split("/")) {
      index = this.members(index).get(name);
      if (index === undefined) return undefined;
    }
    if (this.entry(index)[66] !== streamEntry) return undefined;
    const [first, length] = this.placeOf(index);
    return chained(length < this.cutoff ? this.small : this.large, first, length);
  }

  private directoryBytes(first: number): number {
    const { size, next, bytes } = this.large;
    let length = 0;
    for (let sector = first; sector <= maxIndex; sector = next(sector)) {
      length += size;
      if (length > bytes.length) throw brokenChain();
      if (length > maxEntries * entryBytes)
        throw limitExceeded(`has more than ${maxEntries} streams, the limit.`);
    }
    return length;
  }

  private entry(index: number): Buffer {
    if ((index + 1) * entryBytes > this.directory.length) throw damaged("its directory lacks an entry");
    return this.directory.subarray(index * entryBytes, (index + 1) * entryBytes);
  }

  /** With sectors of 512 bytes, a length's upper half may hold anything. */
  private placeOf(index: number): [first: number, length: number] {
    const entry = this.entry(index);
    const upper = this.large.size === 512 ? 0 : entry.readUInt32LE(124);
    return [entry.readUInt32LE(116), entry.readUInt32LE(120) + upper * 2 ** 32];
  }

  /** A folder's entries form a binary tree. */
  private members(folder: number): Map<string, number> {
    const known = this.folders.get(folder);
    if (known) return known;
    const members = new Map<string, number>();
    // A set's loop also visits what is added on the way, and nothing twice.
    const tree = new Set([this.entry(folder).readUInt32LE(76)]);
    for (const index of tree) {
      if (index > maxIndex) continue;
      const entry = this.entry(index);
      members.set(entry.toString("utf16le", 0, 64).split("\0", 1)[0].toLowerCase(), index);
      tree.add(entry.readUInt32LE(68)).add(entry.readUInt32LE(72));
    }
    this.folders.set(folder, members);
    return members;
  }
}

function brokenChain(): Error {
  return damaged("a chain of its sectors is broken");
}

/** The header lists the table's first 109 sectors. Further lists each end in the place of the next. */
function allocationTable(file: InputFile, header: Buffer, size: number): Sectors["next"] {
  const [count, perSector] = [header.readUInt32LE(44), size / 4];
  if (count * size > file.length) throw truncated();
  const lists = [header.subarray(76)];
  for (let listed = 109, at = header.readUInt32LE(68); listed < count; listed += perSector - 1) {
    const list = file.read((at + 1) * size, size);
    lists.push(list.subarray(0, -4));
    at = list.readUInt32LE(size - 4);
  }
  const places = Buffer.concat(lists);
  let held: { index: number; bytes: Buffer } | undefined;
  return (sector) => {
    const index = Math.floor(sector / perSector);
    if (index >= count) throw brokenChain();
    if (held?.index !== index)
      held = { index, bytes: file.read((places.readUInt32LE(4 * index) + 1) * size, size) };
    return held.bytes.readUInt32LE(4 * (sector % perSector));
  };
}

function chained(sectors: Sectors, first: number, length: number): Stream {
  if (length > sectors.bytes.length) throw truncated();
  let extents: Extent[] | undefined;
  const stream: Stream = {
    length,
    read(from: number, count: number): Buffer {
      checkRange(stream, from, count);
      extents ??= extentsOf(sectors, first, length);
      const pieces: Buffer[] = [];
      for (let i = extentAt(extents, from), at = from; at < from + count; i++) {
        const { start, offset, length } = extents[i];
        const stop = Math.min(start + length, from + count);
        pieces.push(sectors.bytes.read(offset + at - start, stop - at));
        at = stop;
      }
      return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    },
  };
  return stream;
}

function extentsOf({ size, base, next }: Sectors, first: number, length: number): Extent[] {
  const extents: Extent[] = [];
  for (let start = 0, sector = first; start < length; start += size, sector = next(sector)) {
    if (sector > maxIndex) throw brokenChain();
    const [last, offset] = [extents.at(-1), base + sector * size];
    if (last && last.offset + last.length === offset) last.length += size;
    else extents.push({ start, offset, length: size });
  }
  const inFile = extents.toSorted((a, b) => a.offset - b.offset);
  const loops = inFile.some(({ offset }, i) => i > 0 && offset < inFile[i - 1].offset + inFile[i - 1].length);
  if (loops) throw brokenChain();
  return extents;
}

/** The last extent that starts at or before a place, by bisection. */
function extentAt(extents: Extent[], place: number): number {
  let [low, high] = [0, extents.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (extents[middle].start <= place) low = middle;
    else high = middle - 1;
  }
  return low;
}
