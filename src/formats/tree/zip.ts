import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { constants, crc32, inflateRawSync } from "node:zlib";
import { limitExceeded } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { byteRange, InputFile } from "../array/bytes.ts";
import { checkExpansion } from "../array/guards.ts";
import { InflatedBytes } from "../array/inflated.ts";
import { pieceBytes } from "../array/raw-array.ts";
import { digestOf, freeBytes, isSystemError, makeOnce, type WriteAt } from "../array/work-files.ts";
import { damaged, noRoom, showBytes, unusable } from "../errors.ts";
import type { OpenOptions } from "../reader.ts";
import {
  folderMark,
  type Glance,
  isLitter,
  type Listing,
  maxDepth,
  type PartFiles,
  tooDeep,
} from "./tree.ts";
import { packedOffset, type ZipMember, zipMethods } from "./zip-directory.ts";

/** A member up to this size is unpacked in memory. */
const maxHeldBytes = 2 ** 26;
/** A line for each of thousands of series. */
const maxMarkBytes = 2 ** 20;

/** A ZIP archive, open, and where it lies. */
export interface Archive {
  file: InputFile;
  members: ZipMember[];
  around: PartFiles;
  name: string;
}

/** The files in a ZIP archive. Their names are only ever keys: one that is unpacked is named by a digest. */
export class ZipFiles implements PartFiles {
  private readonly members = new Map<string, ZipMember>();
  private readonly hidden = new Map<string, ZipMember>();
  private readonly links: string[] = [];
  private ownFolder: string | undefined;

  constructor(
    private readonly archive: Archive,
    private readonly options: OpenOptions,
  ) {
    for (const member of archive.members) this.add(member);
    const { maxDecodedBytes } = options.limits;
    const bytes = [...this.members.values()].reduce((sum, { size }) => sum + size, 0);
    if (bytes > maxDecodedBytes) {
      throw limitExceeded(
        `unpacks to ${showBytes(bytes)}. The limit is ${showBytes(maxDecodedBytes)}: send fewer files, or bin the scan.`,
      );
    }
    checkExpansion(bytes / 4, 4, archive.file.length);
  }

  private add(member: ZipMember): void {
    const parts = member.name.split("/");
    if (parts.some(isLitter)) return void this.hidden.set(member.name, member);
    if (parts.length - 1 > maxDepth) throw tooDeep();
    const twin = this.members.get(member.name);
    if (twin && (twin.crc !== member.crc || twin.size !== member.size)) {
      throw unusable(
        "duplicate-name",
        `holds two different files named ${quote(member.name)}. Pack the folder anew.`,
      );
    }
    if (member.isLink) this.links.push(member.name);
    else this.members.set(member.name, member);
  }

  list(): Listing {
    const names = [...this.members.keys()].sort();
    let base = names[0]?.replace(/[^/]*$/, "") ?? "";
    const marks = [...this.hidden.keys()].filter((name) => posix.basename(name) === folderMark);
    for (const name of [...names, ...this.links, ...marks]) {
      while (!name.startsWith(base)) base = base.replace(/[^/]*\/$/, "");
    }
    const within = (all: string[]): string[] => all.map((name) => name.slice(base.length));
    const mark = new TextDecoder().decode(this.glance(base + folderMark).start(maxMarkBytes));
    return { base, names: within(names), links: within(this.links), title: posix.basename(base), mark };
  }

  async open(name: string): Promise<InputFile | undefined> {
    const member = this.members.get(posix.normalize(name).normalize());
    return member && this.unpackToDisk(member);
  }

  async peek(name: string, isOften = false): Promise<InputFile> {
    const [member, { file }] = [this.members.get(name) as ZipMember, this.archive];
    const [offset, length] = [packedOffset(file, member), member.size];
    const most = isOften && this.options.workFolder !== undefined ? pieceBytes : maxHeldBytes;
    if (Math.max(length, member.packedSize) <= most) {
      const bytes = unpack(file.read(offset, member.packedSize), member);
      return new InputFile("", { length, read: (at, count) => Buffer.from(bytes.subarray(at, at + count)) });
    }
    if (member.method === zipMethods.deflated) return this.unpackToDisk(member);
    // Its checksum would take a pass of its own, so it goes unchecked, as it would outside an archive.
    return new InputFile("", { length, read: (at, count) => file.read(offset + at, count) });
  }

  size(name: string): number {
    return (this.members.get(name) as ZipMember).size;
  }

  glance(name: string): Glance<Uint8Array> {
    const member = this.members.get(name) ?? this.hidden.get(name);
    return { size: member?.size ?? 0, start: (length) => startOf(this.archive.file, length, member) };
  }

  /** An archive changes as a whole. */
  forget(): void {}

  packed(bytes: number): number {
    return Math.min(bytes, this.archive.file.length);
  }

  identity(name: string): string {
    return `${this.archive.around.identity(this.archive.name)}:${name}`;
  }

  checkUnchanged(): void {
    this.archive.around.checkUnchanged();
  }

  fingerprint(): string {
    return this.archive.around.fingerprint();
  }

  private async unpackToDisk(member: ZipMember): Promise<InputFile> {
    const folder = this.options.workFolder ?? this.temporaryFolder();
    const name = digestOf(this.fingerprint(), member);
    const fill = async (write: WriteAt): Promise<void> => {
      if (freeBytes(folder) < member.size) throw noRoom();
      await copyMember(this.archive.file, member, write).finally(() => this.checkUnchanged());
    };
    await makeOnce(folder, new Map([[name, fill]])).catch((error) => {
      throw isSystemError(error) && ["ENOSPC", "EDQUOT"].includes(error.code ?? "") ? noRoom() : error;
    });
    return new InputFile(join(folder, name));
  }

  /** Libraries open files by their paths, so these cannot be nameless. */
  private temporaryFolder(): string {
    if (this.ownFolder !== undefined) return this.ownFolder;
    const folder = mkdtempSync(join(tmpdir(), "proxtomo-"));
    this.archive.file.onClose(() => rmSync(folder, { recursive: true, force: true }));
    this.ownFolder = folder;
    return folder;
  }
}

/** Unpacks no more of a member than its start. What is wrong with it is told only if it is taken. */
function startOf(file: InputFile, length: number, member?: ZipMember): Uint8Array {
  try {
    if (!member) return new Uint8Array();
    // Bytes that don't shrink take a little more room when deflated.
    const packed = file.read(packedOffset(file, member), Math.min(member.packedSize, length + 1024));
    const cutShort = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: maxHeldBytes };
    return (member.method === zipMethods.deflated ? inflateRawSync(packed, cutShort) : packed).subarray(
      0,
      length,
    );
  } catch {
    return new Uint8Array();
  }
}

function unpack(packed: Buffer, { method, size, crc }: ZipMember): Buffer {
  let bytes = packed;
  try {
    if (method === zipMethods.deflated) {
      bytes = inflateRawSync(packed, { maxOutputLength: size + 1, chunkSize: size + 64 });
    }
  } catch {
    throw damaged("its compressed data do not unpack to the size that its header states");
  }
  if (bytes.length !== size || crc32(bytes) !== crc) throw damaged("a checksum does not match");
  return bytes;
}

async function copyMember(file: InputFile, member: ZipMember, write: WriteAt): Promise<void> {
  const packed = byteRange(file, packedOffset(file, member), member.packedSize);
  const stream =
    member.method === zipMethods.deflated ? new InflatedBytes(packed, member.size, member.crc) : undefined;
  try {
    let crc = 0;
    for (let at = 0; at < member.size; at += pieceBytes) {
      const bytes = await (stream ?? packed).read(at, Math.min(pieceBytes, member.size - at));
      if (!stream) crc = crc32(bytes, crc);
      write(bytes, at);
    }
    if (stream) await stream.verify();
    else if (crc !== member.crc) throw damaged("a checksum does not match");
  } finally {
    stream?.rewind();
  }
}
