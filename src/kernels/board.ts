import type { OperationName, Operations } from "./operations.ts";

export const MAX_PARTS = 16;

/** The places of the board's signals, each on a cache line of its own. */
export const signal = { round: 0, finished: 16, threads: 32, claims: 48 } as const;
const SIGNAL_WORDS = signal.claims + 16 * MAX_PARTS;
const HEADER = 7;
const ORDER_LENGTH = HEADER + 16;
/** Rounds follow each other within microseconds, so a thread spins for a while before it sleeps. */
const SPINS = 20_000;

/** An operation over the indices 0 ≤ i < total, in parts that begin at multiples of `grain`. */
export interface Order {
  name: OperationName;
  size: number;
  stride: number;
  total: number;
  grain: number;
  parts: number;
  args: number[];
}

export function runPart(operations: Operations, order: Order, part: number): number {
  const { total, grain, parts } = order;
  const grains = Math.ceil(total / grain);
  const from = grain * Math.floor((grains * part) / parts);
  const to = Math.min(total, grain * Math.floor((grains * (part + 1)) / parts));
  const operation = operations[order.name] as (...args: number[]) => number;
  return operation(order.size, order.stride, from, to, part, ...order.args);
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
  post({ name, size, stride, total, grain, parts, args }: Order, threads: number): void {
    this.#order.set([this.#names.indexOf(name), size, stride, total, grain, parts, args.length, ...args]);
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
  work(thread: number, parts: number): void {
    const threads = Atomics.load(this.signals, signal.threads);
    if (thread >= threads) return;
    const start = Math.floor((thread * parts) / threads);
    for (let n = 0; n < parts; n++) {
      const part = (start + n) % parts;
      if (Atomics.exchange(this.signals, signal.claims + 16 * part, 0) === 0) continue;
      // The order is read after the claim: only an open part keeps the next round from replacing it.
      this.results[part] = runPart(this.#operations, this.#read(), part);
      if (Atomics.add(this.signals, signal.finished, 1) === parts - 1)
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
    for (let n = 0; n < numbers[6]; n++) args.push(numbers[HEADER + n]);
    const name = this.#names[numbers[0]];
    return {
      name,
      size: numbers[1],
      stride: numbers[2],
      total: numbers[3],
      grain: numbers[4],
      parts: numbers[5],
      args,
    };
  }
}
