import { crc32 } from "node:zlib";
import type { Span } from "../../contract/arrays.ts";
import {
  bytesIn,
  concatenate,
  type FolderMember,
  packed,
  type Segment,
  segmentOf,
  totalBytes,
} from "./segments.ts";

const [full16, full32] = [0xffff, 0xffffffff];
const [localBytes, entryBytes, wideOffsetBytes] = [30, 46, 12];

/**
 * An uncompressed ZIP, with ZIP64 where it is needed. Each member must be under 4 GiB.
 *
 * `memo` has a place for each member's checksum, so that the directory at the end need not make the members again.
 * Threads that make different parts of one archive can share it. It starts as zeros.
 */
export function zipSegments(
  members: FolderMember[],
  memo: Float64Array = new Float64Array(members.length),
): Segment[] {
  const files: Segment[] = [];
  const directory: Segment[] = [];
  let end = 0;
  for (const [index, { path, segments }] of members.entries()) {
    const [offset, bytes, nameBytes] = [end, totalBytes(segments), Buffer.byteLength(path)];
    const extraBytes = offset < full32 ? 0 : wideOffsetBytes;
    const checksum = (content: Iterable<Uint8Array>): number => {
      memo[index] ||= 1 + [...content].reduce((sum, piece) => crc32(piece, sum), 0);
      return memo[index] - 1;
    };
    const header = (content: Iterable<Uint8Array>): Uint8Array => {
      const fields = sharedFields(checksum(content), bytes, nameBytes, 0);
      return concatenate([Buffer.from("PK\x03\x04"), fields, Buffer.from(path)]);
    };
    const local = (): Uint8Array => {
      const content = [...bytesIn(segments)];
      return concatenate([header(content), ...content]);
    };
    const part = (span: Span): Uint8Array => {
      const first = { bytes: localBytes + nameBytes, make: () => header(bytesIn(segments)) };
      return concatenate([...bytesIn([first, ...segments], span)]);
    };
    const entry = (): Uint8Array =>
      concatenate([
        Buffer.from("PK\x01\x02\x2d\x00"),
        sharedFields(checksum(bytesIn(segments)), bytes, nameBytes, extraBytes),
        packed([10, 0], [4, Math.min(offset, full32)]),
        Buffer.from(path),
        packed([2, 1], [2, 8], [8, offset]).subarray(0, extraBytes),
      ]);
    files.push({ bytes: localBytes + nameBytes + bytes, make: local, part });
    directory.push({ bytes: entryBytes + nameBytes + extraBytes, make: entry });
    end += files[index].bytes;
  }
  return [...files, ...directory, segmentOf(trailer(members.length, totalBytes(directory), end))];
}

/** The fields that a member's own header and its entry in the directory have in common. */
function sharedFields(checksum: number, bytes: number, nameBytes: number, extraBytes: number): Buffer {
  return packed(
    [2, extraBytes ? 45 : 20], // the version of ZIP that it needs
    [2, 0x800], // the name is UTF-8
    [2, 0], // not compressed
    [4, 0x210000], // 1 January 1980, so that equal contents give equal files
    [4, checksum],
    [4, bytes],
    [4, bytes],
    [2, nameBytes],
    [2, extraBytes],
  );
}

/** Tells the directory's count of members, length and offset. */
function trailer(count: number, bytes: number, offset: number): Uint8Array {
  const few = Math.min(count, full16);
  const classic = [
    Buffer.from("PK\x05\x06"),
    packed([4, 0], [2, few], [2, few], [4, bytes], [4, Math.min(offset, full32)], [2, 0]),
  ];
  if (count < full16 && offset < full32) return concatenate(classic);
  return concatenate([
    Buffer.from("PK\x06\x06"),
    packed([8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, bytes], [8, offset]),
    Buffer.from("PK\x06\x07"),
    packed([4, 0], [8, offset + bytes], [4, 1]),
    ...classic,
  ]);
}
