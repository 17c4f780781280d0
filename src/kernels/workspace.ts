import { Arena } from "./arena.ts";
import { type Backend, memoryHooksOf } from "./backends.ts";
import { MAX_PARTS } from "./board.ts";
import type { ImageBox } from "./box.ts";
import { type Address, type Arguments, BAND, type OperationName } from "./operations.ts";
import { Team } from "./team.ts";

/** The pixels of a `ImageBox` in the arena, from the first one on. */
export interface Image {
  readonly address: Address;
  readonly values: Float32Array;
}

/** A part has at least so many lines, counted through all planes. */
const LINES_PER_PART = 256;

/** The memory, the hot loops and the threads for images of one shape. */
export class Workspace {
  readonly box: ImageBox;
  /** Pixels along a side of a slice. */
  readonly size: number;
  readonly stride: number;
  /** How many parts each operation has. It depends on the shape alone. */
  readonly parts: number;
  readonly arena: Arena;
  readonly #team: Team;

  private constructor(box: ImageBox, arena: Arena, team: Team) {
    this.box = box;
    this.size = box.lines;
    this.stride = box.stride;
    const most = Math.min((box.planes * box.lines) / LINES_PER_PART, box.lines / BAND, MAX_PARTS);
    this.parts = 2 ** Math.max(0, Math.floor(Math.log2(most)));
    this.arena = arena;
    this.#team = team;
  }

  static open(box: ImageBox, backend: Backend, threads: () => number, bytes?: number): Workspace {
    const arena = new Arena(memoryHooksOf(backend), bytes);
    return new Workspace(box, arena, new Team(backend, arena.memory, threads));
  }

  /** The same memory and threads, for images of another shape. */
  reshaped(box: ImageBox): Workspace {
    return new Workspace(box, this.arena, this.#team);
  }

  /** A new image of zeros. */
  image(): Image {
    const { words, lead } = this.box;
    const { address, values } = this.arena.allocate(words);
    return { address: address + lead, values: values.subarray(lead) };
  }

  filled(value: number): Image {
    const image = this.image();
    this.overLines("clamp", image.address, image.address, value, value, 0);
    return image;
  }

  /** Nesterov's step: x goes on by the share m of its move from `last`, which becomes what x was. */
  extrapolate(x: Image, last: Image, m: number): void {
    this.overLines("extrapolate", x.address, last.address, 1 + m, -m, 1 / (1 + m), m / (1 + m));
  }

  /** One plane of an image of `boxOfSquares`, as an image of a single square. */
  planeOf({ address, values }: Image, plane: number): Image {
    const { planeStride, lead } = this.box;
    const start = plane * planeStride;
    return { address: address + start, values: values.subarray(start, start + planeStride - lead) };
  }

  /** Runs an operation over all lines, and returns its sum. A part has the same lines of every plane. */
  overLines<Name extends OperationName>(name: Name, ...args: Arguments[Name]): number {
    const { box, parts } = this;
    return this.#team.run({ name, box, total: box.lines, grain: BAND, parts, args });
  }

  /** Runs an operation over so many runs, strips or groups of views, and returns its sum. */
  overRuns<Name extends OperationName>(name: Name, total: number, ...args: Arguments[Name]): number {
    return this.inParts(this.parts, name, total, ...args);
  }

  /** The same in fewer parts. */
  inParts<Name extends OperationName>(
    parts: number,
    name: Name,
    total: number,
    ...args: Arguments[Name]
  ): number {
    return this.#team.run({ name, box: this.box, total, grain: 1, parts: Math.min(parts, total), args });
  }

  close(): void {
    this.#team.close();
    this.arena.close();
  }
}
