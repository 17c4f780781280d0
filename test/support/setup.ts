// Runs before each test file. The files that one worker runs share all other modules, and so their compiled code.
import { mkdirSync, rmSync } from "node:fs";
import fc from "fast-check";
import { afterAll, expect } from "vitest";
import { folder } from "./scratch.ts";

// Property tests draw the same cases on every run; PROXTOMO_TEST_SEED draws others.
fc.configureGlobal({ seed: Number(process.env.PROXTOMO_TEST_SEED ?? 1) });

// The usual comparison takes seconds for a volume. It is left to decide, and to describe, whatever differs in a byte.
const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  Buffer.from(buffer, byteOffset, byteLength);
expect.addEqualityTesters([
  (a, b) =>
    (ArrayBuffer.isView(a) &&
      ArrayBuffer.isView(b) &&
      a.constructor === b.constructor &&
      bytesOf(a).equals(bytesOf(b))) ||
    undefined,
]);

// A file whose tests are all skipped runs no hooks, and leaves it behind.
mkdirSync(folder, { recursive: true });
afterAll(() => rmSync(folder, { recursive: true }));
