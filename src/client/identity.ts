// What tells a file from others without reading all of it, so that an upload that broke off is found again.
import { newIdempotencyKey } from "./keys.ts";

const known = new WeakMap<Blob, string>();

/** Its first bytes tell apart scans that were given one name, size and date. */
const sampleBytes = 2 ** 20;

export function identified<Content extends Blob>(file: Content, identity: string): Content {
  known.set(file, identity);
  return file;
}

/** A browser's file is known by its date. What lives in memory is like no other. */
export function identityOf(file: Blob): string {
  const isPicked = typeof process === "undefined" && file instanceof File;
  if (!known.has(file))
    known.set(file, isPicked ? `${file.name} ${file.size} ${file.lastModified}` : newIdempotencyKey());
  return known.get(file) as string;
}

/** Browsers offer SHA-256 on secure origins only. These are four multiplicative hashes of 32 bits. */
export function fingerprintOf(file: Blob, start: Uint8Array): string {
  const factors = [0x01000193, 0x5bd1e995, 0x27d4eb2f, 0x165667b1];
  const bytes = [new TextEncoder().encode(identityOf(file)), start.subarray(0, sampleBytes)];
  const hashWith = (factor: number): number => {
    let hash = factor;
    for (const part of bytes) for (const byte of part) hash = Math.imul(hash ^ (hash >>> 15) ^ byte, factor);
    return hash >>> 0;
  };
  return factors.map(hashWith).join("-");
}
