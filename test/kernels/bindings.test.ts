import { readFileSync } from "node:fs";
import ts from "typescript";
import { expect, test } from "vitest";
import { Arena, RESERVED_BYTES, STACK_BYTES } from "../../src/kernels/arena.ts";
import { bindOperations, chooseBackend } from "../../src/kernels/backends.ts";
import { MAX_PARTS } from "../../src/kernels/board.ts";
import { RUN_GAP } from "../../src/kernels/operations.ts";
import { SliceJoseph } from "../../src/projectors/planar/joseph.ts";
import { scanOf } from "../support/phantoms.ts";
import { System } from "../support/setups.ts";
import { backends } from "../support/systems.ts";

const wasm = chooseBackend("wasm").backend;

/** How many arguments `Arguments` gives each operation. */
function declaredCounts(): Record<string, number> {
  const text = readFileSync("src/kernels/operations.ts", "utf8");
  const { statements } = ts.createSourceFile("operations.ts", text, ts.ScriptTarget.Latest, true);
  const { members } = statements
    .filter(ts.isInterfaceDeclaration)
    .find(({ name }) => name.text === "Arguments");
  return Object.fromEntries(
    members
      .filter(ts.isPropertySignature)
      .map(({ name, type }) => [name.getText(), (type as ts.TupleTypeNode).elements.length]),
  );
}

test.each(backends)("$instructionSet has the operations that TypeScript declares", (backend) => {
  const operations = bindOperations(backend, new Arena().memory, 0);
  expect(Object.keys(operations).sort()).toEqual(Object.keys(declaredCounts()).sort());
});

test("each operation takes as many arguments as TypeScript declares, after the eight of its part", () => {
  const operations = Object.entries(bindOperations(wasm, new Arena().memory, 0));
  expect(Object.fromEntries(operations.map(([name, { length }]) => [name, length - 8]))).toEqual(
    declaredCounts(),
  );
});

test.each([0, 1, MAX_PARTS - 1])("WebAssembly's thread %i keeps to a stack of its own", (thread) => {
  const system = new System(scanOf(32, { views: 3 }).geometry, { kernel: wasm });
  const { workspace } = system;
  const projector = new SliceJoseph(system.numbers, workspace);
  const { size, stride, arena } = workspace;
  const { record, axis } = projector.views[0][0];
  const [image, values] = [workspace.image().address, arena.allocate(projector.rays + 4 * RUN_GAP).address];
  const stacks = new Uint8Array(arena.memory.buffer, 0, MAX_PARTS * STACK_BYTES).fill(7);
  // This operation passes its part on the stack.
  bindOperations(wasm, arena.memory, thread).backProject(
    size,
    stride,
    0,
    size,
    0,
    size,
    1,
    0,
    image,
    record,
    1,
    axis,
    values,
  );
  const written = [stacks.findIndex((byte) => byte !== 7), stacks.findLastIndex((byte) => byte !== 7)];
  expect(written.map((place) => Math.floor(place / STACK_BYTES))).toEqual([thread, thread]);
  expect(4 * record).toBeGreaterThan(RESERVED_BYTES);
  system.close();
});

test("a thread that joins WebAssembly's memory writes nothing to it", () => {
  const arena = new Arena();
  bindOperations(wasm, arena.memory, 0);
  arena.allocate(1000).values.fill(1);
  const bytes = Buffer.from(arena.memory.buffer);
  // The stacks of running threads.
  bytes.fill(7, 0, MAX_PARTS * STACK_BYTES);
  const before = Buffer.from(bytes);
  bindOperations(wasm, arena.memory, 1);
  expect(bytes.equals(before)).toBe(true);
});
