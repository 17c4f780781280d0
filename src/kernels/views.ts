// Runs a kernel over the views of a plain sinogram. They go through a small arena of their own, a few at a time, so they stay in the cache.
import { Arena } from "./arena.ts";
import { type Backend, bindOperations, chooseBackend } from "./backends.ts";
import { runPart } from "./board.ts";
import type { Address, Arguments, Operations } from "./operations.ts";

/** So many values at a time, or one view. */
const BATCH = 2 ** 15;
/** The widest vector, by which a kernel may overshoot. */
const LANES = 16;

type ViewOperation = "normalize" | "logarithms" | "summarize" | "rayVariances" | "weighRays";
type Room = { address: Address; values: Float32Array };

export interface Batch {
  /** Where the views are, and room for as many values. */
  given: Address;
  made: Room;
  /** The first view and the number of views. */
  first: number;
  count: number;
  run<Name extends ViewOperation>(name: Name, ...args: Arguments[Name]): number;
}

export class ViewKernels {
  readonly #arena = Arena.small();
  readonly #operations: Operations;

  constructor(backend: Backend) {
    this.#operations = bindOperations(backend, this.#arena.memory, 0);
  }

  /** Calls `work` for each batch, with the addresses of a copy of some tables. What it has `made` goes into `out`, which may be the values. */
  each(
    values: Float32Array,
    detectors: number,
    tables: ArrayLike<number>[],
    work: (batch: Batch, tables: Room[]) => void,
    out?: Float32Array,
  ): void {
    const [arena, views] = [this.#arena, values.length / detectors];
    const most = Math.max(Math.floor(BATCH / detectors), 1);
    arena.scoped(() => {
      const copies = tables.map((table) => {
        const room = arena.reserve(table.length + LANES);
        room.values.set(table);
        return room;
      });
      const [given, made] = [most * detectors, most * Math.max(detectors, 8)].map((words) =>
        arena.reserve(words + 2 * LANES),
      );
      const box = { width: detectors, stride: detectors, lines: 0, planes: 1, planeStride: 0 };
      for (let first = 0; first < views; first += most) {
        const count = Math.min(most, views - first);
        given.values.set(values.subarray(first * detectors, (first + count) * detectors), LANES);
        const run: Batch["run"] = (name, ...args) =>
          runPart(this.#operations, { name, box, total: count, grain: 1, parts: 1, args }, 0);
        work({ given: given.address + LANES, made, first, count, run }, copies);
        out?.set(made.values.subarray(0, count * detectors), first * detectors);
      }
    });
  }
}

let shared: ViewKernels | undefined;

/** This thread's, on its fastest back end. */
export function viewKernels(): ViewKernels {
  shared ??= new ViewKernels(chooseBackend("auto").backend);
  return shared;
}

/** Some room as float64. */
export const doublesIn = ({ values }: Room, count: number): Float64Array =>
  new Float64Array(values.buffer, values.byteOffset, count);
