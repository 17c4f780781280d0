import { isUtf8 } from "node:buffer";
import yauzl from "yauzl";
import { ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { checkRange, type InputFile } from "../array/bytes.ts";
import { damaged, truncated, unsupported } from "../errors.ts";
import { maxListed, tooManyFiles } from "./tree.ts";

/** A file in a ZIP archive, as its directory describes it. */
export interface ZipMember {
  /** With "/" between folders, and without a drive or a leading "/". */
  name: string;
  size: number;
  packedSize: number;
  crc: number;
  headerOffset: number;
  method: number;
  encrypted: boolean;
  isLink: boolean;
}

export const zipMethods = { stored: 0, deflated: 8 };
const utf8Flag = 0x800;
const unixKind = { mask: 0o170000, link: 0o120000 };
const maxNameBytes = 1024;
const readAheadBytes = 2 ** 16;

/** The directory is read in tiny steps, which this serves from larger ones. */
class ReadAhead extends yauzl.RandomAccessReader {
  private start = 0;
  private bytes: Buffer = Buffer.alloc(0);

  constructor(private readonly file: InputFile) {
    super();
  }

  override read(
    out: Buffer,
    at: number,
    length: number,
    position: number,
    done: (error: Error | null) => void,
  ): void {
    try {
      if (position < this.start || position + length > this.start + this.bytes.length) {
        const ahead = Math.min(readAheadBytes, this.file.length - position);
        [this.start, this.bytes] = [position, this.file.read(position, Math.max(length, ahead))];
      }
      this.bytes.copy(out, at, position - this.start, position - this.start + length);
      process.nextTick(done, null, length);
    } catch (error) {
      process.nextTick(done, error);
    }
  }
}

export async function readZipDirectory(file: InputFile): Promise<ZipMember[]> {
  const members: ZipMember[] = [];
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(new ReadAhead(file), file.length, {
      decodeStrings: false,
    });
    if (zip.entryCount > maxListed) throw tooManyFiles();
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry);
      if (name === undefined) continue;
      members.push({
        name,
        size: entry.uncompressedSize,
        packedSize: entry.compressedSize,
        crc: entry.crc32,
        headerOffset: entry.relativeOffsetOfLocalHeader,
        method: entry.compressionMethod,
        encrypted: entry.isEncrypted(),
        isLink: ((entry.externalFileAttributes >>> 16) & unixKind.mask) === unixKind.link,
      });
    }
    return members;
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    if (/multi-disk/.test(String(error)))
      throw unsupported("is one part of a split archive. Pack it as one ZIP file.");
    // The directory is at the end, so it is what a cut file lacks.
    throw /truncated/.test(String(error)) ? truncated() : damaged("its ZIP directory cannot be read");
  }
}

/** Undefined for a folder. macOS and Linux write UTF-8 without saying so, and Windows may write "\". */
function nameOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: yauzl.Entry): string | undefined {
  if (fileNameRaw.length > maxNameBytes) throw damaged(`a name in it has ${fileNameRaw.length} bytes`);
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? utf8Flag : 0);
  const written = yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false).normalize();
  const parts = written
    .replace(/^[a-z]:\//i, "")
    .split("/")
    .filter((part) => part !== "" && part !== ".");
  if (parts.includes("..")) throw damaged(`the name ${quote(written)} leads out of the archive`);
  return written.endsWith("/") || parts.length === 0 ? undefined : parts.join("/");
}

/** Where a member's packed bytes start. Throws if they are not of a kind that we unpack. */
export function packedOffset(file: InputFile, member: ZipMember): number {
  if (member.encrypted) throw unsupported("is an encrypted archive. Save it without a password.");
  if (!Object.values(zipMethods).includes(member.method)) {
    throw unsupported(
      `uses the ZIP compression method ${member.method}. Pack it with plain Deflate, as zip, 7-Zip and numpy.savez do.`,
    );
  }
  const header = file.read(member.headerOffset, 30);
  if (header.toString("latin1", 0, 4) !== "PK\x03\x04") throw damaged("its ZIP directory points to no file");
  const offset = member.headerOffset + header.length + header.readUInt16LE(26) + header.readUInt16LE(28);
  checkRange(file, offset, member.packedSize);
  return offset;
}
