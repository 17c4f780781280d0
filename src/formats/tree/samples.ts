// Looks at parts of files, which then do not count as used.
import { closeSync, constants, openSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";
import { digestOf, isSystemError } from "../array/work-files.ts";

/** A pipe that has taken a file's place must not block us, nor a link lead us away. */
export const openFlags = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

/** Together 16 MiB, in few enough seeks for a spinning disk. */
const pieces = { count: 256, bytes: 2 ** 16 };

/** Each slab asks again, and files that nobody has touched need not be read for that. */
const checksums = new Map<string, number>();
const maxKept = 256;

/** Gives fewer bytes at a file's end, and none if it is gone or closed to us. */
export function readRange(path: string, offset: number, length: number): Uint8Array {
  let fd: number | undefined;
  try {
    fd = openSync(path, openFlags);
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, readSync(fd, bytes, 0, length, offset));
  } catch (error) {
    const isOutOfReach = ["ENOENT", "ENOTDIR", "EISDIR", "ELOOP", "EACCES", "EPERM"];
    if (isSystemError(error) && isOutOfReach.includes(error.code ?? "")) return new Uint8Array();
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** The checksum of pieces that are spread evenly over the files, taken end to end. Small scans are covered whole. */
export function sampledChecksum(files: { path: string; size: number; touched?: bigint }[]): number {
  const key = digestOf(files.map(({ path, size, touched }) => `${path}:${size}:${touched}`));
  const known = checksums.get(key);
  if (known !== undefined) return known;
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const stride = Math.max(pieces.bytes, Math.ceil(total / pieces.count));
  let [checksum, start] = [0, 0];
  for (const { path, size } of files) {
    // The first piece may have begun in an earlier file.
    for (let at = -(start % stride); at < size; at += stride) {
      const [from, to] = [Math.max(at, 0), Math.min(at + pieces.bytes, size)];
      if (from < to) checksum = crc32(readRange(path, from, to - from), checksum);
    }
    start += size;
  }
  if (checksums.size >= maxKept) checksums.clear();
  checksums.set(key, checksum);
  return checksum;
}
