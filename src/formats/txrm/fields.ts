import type { CompoundFile } from "./compound-file.ts";

/** A stream that holds one whole number. */
export function integerAt(scan: CompoundFile, path: string): number | undefined {
  const stream = scan.stream(path);
  return stream && stream.length >= 4 ? stream.read(0, 4).readInt32LE() : undefined;
}

/** Up to `count` floats of a stream, without the digits that widening them would add. */
export function floatsAt(scan: CompoundFile, path: string, count: number): number[] {
  const stream = scan.stream(path);
  if (!stream) return [];
  const length = Math.min(count, Math.floor(stream.length / 4));
  const bytes = stream.read(0, 4 * length);
  return Array.from({ length }, (_, i) => Number(bytes.readFloatLE(4 * i).toPrecision(7)));
}
