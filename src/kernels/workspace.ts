import { Arena } from "./arena.ts";
import { type Backend, memoryHooksOf } from "./backends.ts";
import { MAX_PARTS } from "./board.ts";
import { type Address, type Arguments, BAND, LINE_GAP, type OperationName } from "./operations.ts";
import { Team } from "./team.ts";

/** A square image in the arena. Pixel (i, j) is values[i · stride + j], with zeros all around. */
export interface Image {
  readonly address: Address;
  readonly values: Float32Array;
}

/** Lines of zeros beyond the last block of 16: one above the image, the rest below. */
const SPARE_LINES = 6;
const LINES_PER_PART = 256;

/** An odd number of cache lines, so that a column does not crowd into a few sets of the cache. */
function strideOf(size: number): number {
  return 16 * (Math.ceil((size + LINE_GAP) / 16) | 1);
}

export function imageWords(size: number): number {
  return strideOf(size) * (16 * Math.ceil(size / 16) + SPARE_LINES);
}

/** The memory, the hot loops and the threads for images of one size. */
export class Workspace {
  readonly size: number;
  readonly stride: number;
  /** How many parts each operation has. It depends on the size alone. */
  readonly parts: number;
  readonly arena: Arena;
  readonly #team: Team;

  constructor(size: number, backend: Backend, threads: () => number) {
    this.size = size;
    this.stride = strideOf(size);
    this.parts = Math.min(MAX_PARTS, 2 ** Math.max(0, Math.floor(Math.log2(size / LINES_PER_PART))));
    this.arena = new Arena(memoryHooksOf(backend));
    this.#team = new Team(backend, this.arena.memory, threads);
  }

  /** A new image of zeros. */
  image(): Image {
    const { address, values } = this.arena.allocate(imageWords(this.size));
    return { address: address + this.stride, values: values.subarray(this.stride) };
  }

  filled(value: number): Image {
    const image = this.image();
    this.overLines("clamp", image.address, image.address, value, value, 0);
    return image;
  }

  /** Runs an operation over all lines, and returns its sum. */
  overLines<Name extends OperationName>(name: Name, ...args: Arguments[Name]): number {
    const { size, stride, parts } = this;
    return this.#team.run({ name, size, stride, total: size, grain: BAND, parts, args });
  }

  /** Runs an operation over so many runs, strips or groups of views. */
  overRuns<Name extends OperationName>(name: Name, total: number, ...args: Arguments[Name]): void {
    const { size, stride } = this;
    this.#team.run({ name, size, stride, total, grain: 1, parts: Math.min(this.parts, total), args });
  }

  close(): void {
    this.#team.close();
    this.arena.close();
  }
}
