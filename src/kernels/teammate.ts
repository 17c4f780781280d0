// The entry point of a thread that helps another with one slice. It runs until it is terminated.
import { workerData } from "node:worker_threads";
import type { Memory } from "./arena.ts";
import { type Backend, bindOperations } from "./backends.ts";
import { Board, signal } from "./board.ts";

export interface TeammateData {
  backend: Backend;
  memory: Memory;
  board: SharedArrayBuffer;
  thread: number;
}

const { backend, memory, thread, board: buffer }: TeammateData = workerData;
const board = new Board(bindOperations(backend, memory, thread), buffer);

for (let round = 0; ; ) {
  round = board.awaitChange(signal.round, round, thread < Atomics.load(board.signals, signal.threads));
  board.work(thread);
}
