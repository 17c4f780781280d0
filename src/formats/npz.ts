import { crc32 } from "node:zlib";
import type { ScanLimits } from "../contract/limits.ts";
import { limitExceeded } from "../contract/problem.ts";
import { type Bytes, byteRange, type InputFile } from "./array/bytes.ts";
import { InflatedBytes, inflatedArray } from "./array/inflated.ts";
import { pieceBytes, product, type RawArray } from "./array/raw-array.ts";
import { readContainer } from "./container/container.ts";
import { type Entry, maxEntries } from "./container/entry.ts";
import { damaged, unsupported } from "./errors.ts";
import { type NpyHeader, npyArray, npyType, readNpyHeader } from "./npy.ts";
import type { Reader } from "./reader.ts";
import { packedOffset, readZipDirectory, type ZipMember, zipMethods } from "./tree/zip-directory.ts";

/** A stored member's checksum takes a pass of its own, so large ones go unchecked, as NPY files do. */
const maxCheckedBytes = 4 * pieceBytes;

export const readNpz: Reader = async (file, options) => {
  // macOS adds a shadow of each file that it zips.
  const members = (await readZipDirectory(file)).filter(({ name }) => /^(?!__MACOSX\/).*\.npy$/i.test(name));
  if (members.length === 0) {
    throw unsupported("is a ZIP archive without NPY arrays. Send the scan, or a ZIP of its folder.");
  }
  if (members.length > maxEntries) {
    throw limitExceeded(
      `is a ZIP archive of more than ${maxEntries} arrays, the limit. Send the scan alone.`,
    );
  }
  const entries: Entry[] = [];
  for (const member of members) entries.push(await memberEntry(file, member, options.limits));
  return readContainer(entries, options);
};

async function memberEntry(file: InputFile, member: ZipMember, limits: ScanLimits): Promise<Entry> {
  const packed = byteRange(file, packedOffset(file, member), member.packedSize);
  const bytes =
    member.method === zipMethods.stored ? packed : new InflatedBytes(packed, member.size, member.crc);
  const rewind = (): void => (bytes instanceof InflatedBytes ? bytes.rewind() : undefined);
  const header = await readNpyHeader(bytes).finally(rewind);
  const name = member.name.slice(0, -".npy".length);
  return {
    name,
    path: name.split("/"),
    shape: npyType(header) && header.shape,
    open: () => openMember(bytes, header, member.crc, limits),
  };
}

async function openMember(
  bytes: Bytes,
  header: NpyHeader,
  crc: number,
  limits: ScanLimits,
): Promise<RawArray> {
  const array = npyArray(bytes, header, limits);
  if (bytes.length > header.dataOffset + product(array.shape) * array.type.bytes) {
    throw damaged("one of its arrays is longer than its header states");
  }
  if (bytes instanceof InflatedBytes) return inflatedArray(array, bytes);
  if (bytes.length <= maxCheckedBytes && crc32(await bytes.read(0, bytes.length)) !== crc) {
    throw damaged("a checksum does not match");
  }
  return array;
}
