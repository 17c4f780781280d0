import { MAX_PARTS } from "./board.ts";
import type { Address } from "./operations.ts";

const PAGE_BYTES = 65536;
const zeros = new Uint8Array(4096);
/** Words between arrays. It keeps them on cache lines, and gives AddressSanitizer something to watch. */
const GUARD = 16;

/** WebAssembly counts an arena's bytes in 32 bits, and native code its words. */
export const MAX_ARENA_BYTES = { wasm: 2 ** 32, native: 2 ** 34 - PAGE_BYTES };
/** The C stack of one thread in WebAssembly. */
export const STACK_BYTES = 16384;
/** The memory begins with what WebAssembly keeps there: a stack for each thread, and a page of static data. */
export const RESERVED_BYTES = MAX_PARTS * STACK_BYTES + PAGE_BYTES;

// Memory is returned only by the garbage collector, which is in no hurry. So the last arena's memory
// serves the next one, for as long as the collector has not taken it.
let spare: WeakRef<Memory> | undefined;

/** What a native kernel may be able to do for the memory. */
export interface MemoryHooks {
  /** In a build for AddressSanitizer: marks which words may be touched. */
  fence?: (words: Float32Array, open: boolean) => void;
  /** On Linux: asks for pages of 2 MiB. Touching an array's small pages can take longer than computing it. */
  preferHugePages?: (words: Float32Array) => void;
}

/** An arena's memory. Past the reach of WebAssembly it is a plain buffer that has its whole size from the start. */
export type Memory = WebAssembly.Memory | { buffer: SharedArrayBuffer };

function memoryFor(bytes: number): Memory {
  if (bytes > MAX_ARENA_BYTES.wasm) {
    // Pages that are never touched cost nothing, so there is room for an estimate that is too low.
    const roomy = PAGE_BYTES * Math.ceil((1.25 * bytes) / PAGE_BYTES);
    return { buffer: new SharedArrayBuffer(Math.min(roomy, MAX_ARENA_BYTES.native)) };
  }
  const [initial, maximum] = [RESERVED_BYTES / PAGE_BYTES, MAX_ARENA_BYTES.wasm / PAGE_BYTES];
  return new WebAssembly.Memory({ initial, maximum, shared: true });
}

/** The address of an array that lies in an arena. */
export function addressOf(values: Float32Array): Address {
  return values.byteOffset / 4;
}

/** The one block of shared memory that kernels see. Arrays are taken from it and given back as on a stack. */
export class Arena {
  readonly memory: Memory;
  readonly #fence: MemoryHooks["fence"];
  readonly #preferHugePages: MemoryHooks["preferHugePages"];
  #top: Address = RESERVED_BYTES / 4 + GUARD;
  #kept: Address = 0;

  /** `bytes` is about the most that will be taken. It matters only past the reach of WebAssembly. */
  constructor({ fence, preferHugePages }: MemoryHooks = {}, bytes = 0) {
    const last = spare?.deref();
    const serves = (memory: Memory): boolean =>
      "grow" in memory
        ? bytes <= MAX_ARENA_BYTES.wasm
        : bytes > MAX_ARENA_BYTES.wasm && bytes <= memory.buffer.byteLength;
    this.memory = last && serves(last) ? last : memoryFor(bytes);
    spare = undefined;
    this.#fence = fence;
    this.#preferHugePages = preferHugePages;
    fence?.(new Float32Array(this.memory.buffer), false);
    preferHugePages?.(new Float32Array(this.memory.buffer));
  }

  /** An arena for little, which leaves the last one's memory to the next. */
  static small(): Arena {
    const kept = spare;
    spare = undefined;
    const arena = new Arena();
    spare = kept;
    return arena;
  }

  /** A new array of zeros. */
  allocate(words: number): { address: Address; values: Float32Array } {
    const array = this.reserve(words);
    this.clear(array.address, words);
    return array;
  }

  clear(address: Address, words: number): void {
    // Filling shared memory with a number goes word by word, and filling it with a pattern by blocks.
    Buffer.from(this.memory.buffer, 4 * address, 4 * words).fill(zeros);
  }

  /** A new record of so many float64. */
  doubles(count: number): { address: Address; numbers: Float64Array } {
    const { address, values } = this.allocate(2 * count);
    return { address, numbers: new Float64Array(values.buffer, values.byteOffset, count) };
  }

  /** A new array with whatever its memory last held. */
  reserve(words: number): { address: Address; values: Float32Array } {
    const address = this.#top;
    const top = address + GUARD * (Math.ceil(words / GUARD) + 1);
    const missing = 4 * top - this.memory.buffer.byteLength;
    if (missing > 0) {
      if (!("grow" in this.memory)) throw new RangeError("The kernels' memory is full.");
      this.memory.grow(Math.ceil(missing / PAGE_BYTES));
      this.#preferHugePages?.(new Float32Array(this.memory.buffer));
    }
    this.#top = top;
    const values = new Float32Array(this.memory.buffer, 4 * address, words);
    this.#fence?.(new Float32Array(this.memory.buffer, 4 * address, top - address), false);
    this.#fence?.(values, true);
    return { address, values };
  }

  /** Runs `work`, and then takes back all that it allocated. */
  scoped<T>(work: () => T): T {
    const top = this.#top;
    try {
      return work();
    } finally {
      this.#top = Math.max(top, this.#kept);
    }
  }

  /** Makes all that is allocated by now outlast the scopes that are open. */
  keep(): void {
    this.#kept = this.#top;
  }

  close(): void {
    this.#fence?.(new Float32Array(this.memory.buffer), true);
    spare = new WeakRef(this.memory);
  }
}
