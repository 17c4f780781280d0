import type { Address } from "./operations.ts";
import type { Workspace } from "./workspace.ts";

/** The length and then the radices come before the tables; see `Plan` in loops/fourier.h. */
const HEADER = 32;
/** A signal has a real and an imaginary vector for each index, and 16 indices to spare. */
const signalWords = (length: number): number => 2 * 16 * (length + 16);

export interface FourierPlan {
  address: Address;
  /** The frequency at each place of a scrambled spectrum. */
  frequencies: Int32Array;
  /** A signal for each part. */
  scratch: Address;
}

/** The shortest length from `least` up that the kernels transform: 32 · 2ᵃ · 3ᵇ. */
export function fourierLength(least: number): number {
  let best = Number.POSITIVE_INFINITY;
  for (let base = 32; base < best; base *= 3) {
    let length = base;
    while (length < least) length *= 2;
    best = Math.min(best, length);
  }
  return best;
}

/** Prepares transforms of such a length, for an operation that has at most `tasks` to share out. */
export function fourierPlan({ arena, parts }: Workspace, length: number, tasks: number): FourierPlan {
  const { address, values } = arena.allocate(HEADER + 3 * length);
  const integers = new Int32Array(values.buffer, values.byteOffset, values.length);
  const frequencies = new Int32Array(length);
  integers[0] = length;
  // A stage sorts each block's frequencies by their remainder, into `radix` shorter blocks.
  for (let span = length, stage = 1; span > 1; stage++) {
    const radix = span % 3 === 0 ? 3 : Math.log2(span) % 2 === 1 ? 2 : 4;
    const [next, weight] = [span / radix, length / span];
    for (let block = 0; block < length; block += span) {
      for (let q = 1; q < radix; q++) frequencies[block + q * next] = frequencies[block] + q * weight;
    }
    integers[stage] = radix;
    span = next;
  }
  for (let n = 0; n < length; n++) {
    values[HEADER + 3 * n] = Math.cos((2 * Math.PI * n) / length);
    values[HEADER + 3 * n + 1] = -Math.sin((2 * Math.PI * n) / length);
    integers[HEADER + 3 * frequencies[n] + 2] = n;
  }
  const scratch = arena.reserve(Math.min(parts, tasks) * signalWords(length)).address;
  return { address, frequencies, scratch };
}
