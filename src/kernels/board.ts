import type { ImageBox } from "./box.ts";
import type { OperationName, Operations } from "./operations.ts";

export const MAX_PARTS = 16;

/** The places of the board's signals, on separate cache lines if different threads write them. */
export const signal = { round: 0, finished: 16, threads: 32, parts: 33, claims: 48 } as const;
const SIGNAL_WORDS = signal.claims + 16 * MAX_PARTS;
const HEADER = 10;
const ORDER_LENGTH = HEADER + 24;
/** Rounds follow each other within microseconds, so a thread spins for a while before it sleeps. */
const SPINS = 20_000;

/** An operation over the indices 0 ≤ i < total, in parts that begin at multiples of `grain`. */
export interface Order {
  name: OperationName;
  box: Pick<ImageBox, "width" | "stride" | "lines" | "planes" | "planeStride">;
  total: number;
  grain: number;
  parts: number;
  args: number[];
}

export function runPart(operations: Operations, order: Order, part: number): number {
  const { box, total, grain, parts } = order;
  const grains = Math.ceil(total / grain);
  const from = grain * Math.floor((grains * part) / parts);
  const to = Math.min(total, grain * Math.floor((grains * (part + 1)) / parts));
  const operation = operations[order.name] as (...args: number[]) => number;
  return operation(
    box.width,
    box.stride,
    from,
    to,
    part,
    box.lines,
    box.planes,
    box.planeStride,
    ...order.args,
  );
}

/** The shared memory through which the threads of one slice divide each operation. */
export class Board {
  readonly buffer: SharedArrayBuffer;
  readonly signals: Int32Array;
  readonly results: Float64Array;
  readonly #order: Float64Array;
  readonly #operations: Operations;
  /** All threads load the same back end, so an operation's place among these names it to them. */
  readonly #names: OperationName[];

  constructor(
    operations: Operations,
    buffer = new SharedArrayBuffer(4 * SIGNAL_WORDS + 8 * (MAX_PARTS + ORDER_LENGTH)),
  ) {
    this.#operations = operations;
    this.#names = Object.keys(operations) as OperationName[];
    this.buffer = buffer;
    this.signals = new Int32Array(buffer, 0, SIGNAL_WORDS);
    this.results = new Float64Array(buffer, 4 * SIGNAL_WORDS, MAX_PARTS);
    this.#order = new Float64Array(buffer, 4 * SIGNAL_WORDS + 8 * MAX_PARTS, ORDER_LENGTH);
  }

  /** Opens a round, in which this many threads may take part. */
  post({ name, box, total, grain, parts, args }: Order, threads: number): void {
    const shape = [box.width, box.stride, box.lines, box.planes, box.planeStride];
    this.#order.set([this.#names.indexOf(name), ...shape, total, grain, parts, args.length, ...args]);
    Atomics.store(this.signals, signal.parts, parts);
    Atomics.store(this.signals, signal.finished, 0);
    Atomics.store(this.signals, signal.threads, threads);
    for (let part = 0; part < parts; part++) Atomics.store(this.signals, signal.claims + 16 * part, 1);
    Atomics.add(this.signals, signal.round, 1);
    Atomics.notify(this.signals, signal.round);
  }

  /**
   * Does whatever parts are still open. Each thread begins at its own place, so that it mostly meets the
   * lines that its cache holds, and a thread that is late or asleep holds nobody up.
   */
  work(thread: number): void {
    const parts = Atomics.load(this.signals, signal.parts);
    const threads = Atomics.load(this.signals, signal.threads);
    if (thread >= threads) return;
    const start = Math.floor((thread * parts) / threads);
    for (let n = 0; n < parts; n++) {
      const part = (start + n) % parts;
      if (Atomics.exchange(this.signals, signal.claims + 16 * part, 0) === 0) continue;
      // The order is read after the claim: only an open part keeps the next round from replacing it.
      const order = this.#read();
      this.results[part] = runPart(this.#operations, order, part);
      if (Atomics.add(this.signals, signal.finished, 1) === order.parts - 1)
        Atomics.notify(this.signals, signal.finished);
    }
  }

  /** Waits until a signal differs from `value`, and returns it. */
  awaitChange(place: number, value: number, spin: boolean): number {
    for (let spins = spin ? 0 : SPINS; ; spins++) {
      const now = Atomics.load(this.signals, place);
      if (now !== value) return now;
      if (spins >= SPINS) Atomics.wait(this.signals, place, value);
    }
  }

  #read(): Order {
    const numbers = this.#order;
    const args: number[] = [];
    for (let n = 0; n < numbers[HEADER - 1]; n++) args.push(numbers[HEADER + n]);
    const name = this.#names[numbers[0]];
    return {
      name,
      box: {
        width: numbers[1],
        stride: numbers[2],
        lines: numbers[3],
        planes: numbers[4],
        planeStride: numbers[5],
      },
      total: numbers[6],
      grain: numbers[7],
      parts: numbers[8],
      args,
    };
  }
}
