import { MAX_PARTS } from "./board.ts";
import type { Address } from "./operations.ts";

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;
const zeros = new Uint8Array(4096);
/** Words between arrays. It keeps them on cache lines, and gives AddressSanitizer something to watch. */
const GUARD = 16;

export const MAX_ARENA_BYTES = PAGE_BYTES * MAX_PAGES;
/** The C stack of one thread in WebAssembly. */
export const STACK_BYTES = 16384;
/** The memory begins with what WebAssembly keeps there: a stack for each thread, and a page of static data. */
export const RESERVED_BYTES = MAX_PARTS * STACK_BYTES + PAGE_BYTES;

// Memory is returned only by the garbage collector, which is in no hurry. So the last arena's memory
// serves the next one, for as long as the collector has not taken it.
let spare: WeakRef<WebAssembly.Memory> | undefined;

/** What a native kernel may be able to do for the memory. */
export interface MemoryHooks {
  /** In a build for AddressSanitizer: marks which words may be touched. */
  fence?: (words: Float32Array, open: boolean) => void;
  /** On Linux: asks for pages of 2 MiB. Touching an array's small pages can take longer than computing it. */
  preferHugePages?: (words: Float32Array) => void;
}

/** The address of an array that lies in an arena. */
export function addressOf(values: Float32Array): Address {
  return values.byteOffset / 4;
}

/** The one block of shared memory that kernels see. Arrays are taken from it and given back as on a stack. */
export class Arena {
  readonly memory: WebAssembly.Memory;
  readonly #fence: MemoryHooks["fence"];
  readonly #preferHugePages: MemoryHooks["preferHugePages"];
  #top: Address = RESERVED_BYTES / 4 + GUARD;
  #kept: Address = 0;

  constructor({ fence, preferHugePages }: MemoryHooks = {}) {
    const initial = RESERVED_BYTES / PAGE_BYTES;
    this.memory = spare?.deref() ?? new WebAssembly.Memory({ initial, maximum: MAX_PAGES, shared: true });
    spare = undefined;
    this.#fence = fence;
    this.#preferHugePages = preferHugePages;
    fence?.(new Float32Array(this.memory.buffer), false);
  }

  /** A new array of zeros. */
  allocate(words: number): { address: Address; values: Float32Array } {
    const array = this.reserve(words);
    // Filling shared memory with a number goes word by word, and filling it with a pattern by blocks.
    Buffer.from(this.memory.buffer, 4 * array.address, 4 * words).fill(zeros);
    return array;
  }

  /** A new array with whatever its memory last held. */
  reserve(words: number): { address: Address; values: Float32Array } {
    const address = this.#top;
    const top = address + GUARD * (Math.ceil(words / GUARD) + 1);
    const missing = 4 * top - this.memory.buffer.byteLength;
    if (missing > 0) {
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
