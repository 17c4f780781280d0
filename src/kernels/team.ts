import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { Memory } from "./arena.ts";
import { type Backend, bindOperations, builtFolder } from "./backends.ts";
import { Board, type Order, runPart, signal } from "./board.ts";
import type { Operations } from "./operations.ts";
import type { TeammateData } from "./teammate.ts";

// A long wait means that a teammate lost its core to another program in the middle of a part. Going on alone
// for many times as long keeps a busy machine from making two threads slower than one.
const STALL_MS = 0.5;
const BACK_OFF = 20;

/**
 * Runs operations on as many threads as are idle just then. The parts are fixed, and their sums are added
 * in order, so the result is the same to the bit whoever does them.
 */
export class Team {
  readonly #backend: Backend;
  readonly #memory: Memory;
  readonly #operations: Operations;
  readonly #threads: () => number;
  readonly #board: Board;
  readonly #teammates: Worker[] = [];
  #aloneUntil = 0;

  constructor(backend: Backend, memory: Memory, threads: () => number) {
    this.#backend = backend;
    this.#memory = memory;
    this.#operations = bindOperations(backend, memory, 0);
    this.#board = new Board(this.#operations);
    this.#threads = threads;
  }

  run(order: Order): number {
    const { parts } = order;
    const began = parts > 1 ? performance.now() : 0;
    const threads = began > this.#aloneUntil ? Math.min(parts, this.#threads()) : 1;
    let sum = 0;
    if (threads <= 1) {
      for (let part = 0; part < parts; part++) sum += runPart(this.#operations, order, part);
      return sum;
    }
    while (this.#teammates.length < threads - 1) this.#recruit();
    const board = this.#board;
    board.post(order, threads);
    board.work(0);
    const worked = performance.now();
    for (let finished = 0; finished < parts; ) finished = board.awaitChange(signal.finished, finished, true);
    const waited = performance.now() - worked;
    if (waited > STALL_MS + 2 * (worked - began)) this.#aloneUntil = worked + BACK_OFF * waited;
    for (let part = 0; part < parts; part++) sum += board.results[part];
    return sum;
  }

  close(): void {
    for (const teammate of this.#teammates.splice(0)) void teammate.terminate();
  }

  #recruit(): void {
    const workerData: TeammateData = {
      backend: this.#backend,
      memory: this.#memory,
      board: this.#board.buffer,
      thread: this.#teammates.length + 1,
    };
    const teammate = new Worker(join(builtFolder, "src", "kernels", "teammate.js"), {
      workerData,
      execArgv: [],
    });
    // A thread that fails to start claims no part, and the others do its share.
    teammate.on("error", (error) => process.emitWarning(error)).unref();
    this.#teammates.push(teammate);
  }
}
