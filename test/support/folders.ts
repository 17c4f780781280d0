import { mkdirSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { crc32, deflateRawSync } from "node:zlib";
import { folder } from "./array-files.ts";
import { tiffBytes } from "./file-bytes.ts";

export type FolderFiles = Record<string, Uint8Array | string>;

/** A TIFF of 3 × 4 pixels that all have one value, by which a test knows the file again. */
export const frame = (value: number, rows = 3, columns = 4) =>
  tiffBytes(columns, rows, new Uint8Array(new Uint16Array(rows * columns).fill(value).buffer), { 258: 16 });

/** Frames named after a pattern, whose run of "#" is the number. Their values count up from `value`. */
export function frames(pattern: string, count: number, value = 0, first = 0): FolderFiles {
  const nameOf = (number: number) => pattern.replace(/#+/, (run) => String(number).padStart(run.length, "0"));
  return Object.fromEntries(Array.from({ length: count }, (_, i) => [nameOf(first + i), frame(value + i)]));
}

export function saveFolder(files: FolderFiles, root = mkdtempSync(join(folder, "scan-"))) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

export function filesIn(root: string): FolderFiles {
  const names = readdirSync(root, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => statSync(join(root, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(root, name))]));
}

function fields(...values: [bytes: 2 | 4 | 8, value: number][]) {
  return Buffer.concat(
    values.map(([bytes, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, bytes)),
  );
}

type Entry = [name: string | Buffer, content: Uint8Array | string, unixMode?: number];

/** A ZIP archive put together by hand, so that its names can be anything. */
export function zipOf(files: FolderFiles | Entry[], { stored = false, zip64 = false } = {}) {
  const entries: Entry[] = Array.isArray(files) ? files : Object.entries(files);
  const [bodies, directory]: Buffer[][] = [[], []];
  let at = 0;
  for (const [text, content, mode = 0] of entries) {
    const [name, bytes] = [Buffer.from(text), Buffer.from(content)];
    const packed = stored ? bytes : deflateRawSync(bytes);
    const narrow = (value: number): [4, number] => [4, zip64 ? 0xffffffff : value];
    const extra = zip64
      ? fields([2, 1], [2, 24], [8, bytes.length], [8, packed.length], [8, at])
      : Buffer.alloc(0);
    const head = fields(
      [2, 45],
      [2, 0],
      [2, stored ? 0 : 8],
      [4, 0x210000],
      [4, crc32(bytes)],
      narrow(packed.length),
      narrow(bytes.length),
      [2, name.length],
      [2, extra.length],
    );
    const tail = fields([2, 0], [4, 0], [4, mode * 2 ** 16], narrow(at));
    directory.push(Buffer.concat([Buffer.from("PK\x01\x02\x2d\x03"), head, tail, name, extra]));
    bodies.push(Buffer.concat([Buffer.from("PK\x03\x04"), head, name, extra, packed]));
    at += bodies[bodies.length - 1].length;
  }
  const [count, size] = [entries.length, Buffer.concat(directory).length];
  const end64 = [
    Buffer.from("PK\x06\x06"),
    fields([8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, size], [8, at]),
    Buffer.from("PK\x06\x07"),
    fields([4, 0], [8, at + size], [4, 1]),
  ];
  const end = [Buffer.from("PK\x05\x06"), fields([4, 0], [2, count], [2, count], [4, size], [4, at], [2, 0])];
  return Buffer.concat([...bodies, ...directory, ...(zip64 ? end64 : []), ...end]);
}
