// Compiles the hot loops to dist/kernels.wasm, with a Clang that is itself WebAssembly.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { setFlagsFromString } from "node:v8";
import { runClang, runLLVM, type Tree } from "@yowasp/clang";
import manifest from "../package.json" with { type: "json" };
import { MAX_ARENA_BYTES, RESERVED_BYTES, STACK_BYTES } from "../src/kernels/arena.ts";
import { MAX_PARTS } from "../src/kernels/board.ts";
import { isCurrent, readSources, root, writeStamp } from "./stamp.js";

const target = join(root, "dist", "kernels.wasm");
const command = [
  "clang++",
  "hosts/wasm.cpp",
  ...["-I.", "-std=c++17", "-O3", "-fno-exceptions", "-fno-strict-aliasing", "-nostdlib"],
  // Strength reduction hides the constant offsets that loads and stores could take for free.
  ...["-mllvm", "-disable-lsr"],
  ...["-msimd128", "-matomics", "-mbulk-memory"],
  // Nothing guards a stack's end, so no function may take more than a quarter of it.
  ...["-Werror", `-Wframe-larger-than=${STACK_BYTES / 4}`],
  "-Wl,--no-entry,--strip-debug,--export-table,--export=__stack_pointer",
  // In a shared memory, the first instance alone writes the static data.
  `-Wl,--import-memory,--shared-memory,--max-memory=${MAX_ARENA_BYTES.wasm}`,
  // The stacks come first and then the static data. The link fails if they would reach the arena's arrays.
  `-Wl,--stack-first,-z,stack-size=${MAX_PARTS * STACK_BYTES},--initial-memory=${RESERVED_BYTES}`,
];
const recipe = [command, manifest.devDependencies["@yowasp/clang"]];

function sourceTree(): Tree {
  const tree: Tree = {};
  for (const [path, text] of readSources()) {
    const names = path.split(sep);
    let folder = tree;
    for (const name of names.slice(0, -1)) {
      folder[name] ??= {};
      folder = folder[name] as Tree;
    }
    folder[names[names.length - 1]] = text;
  }
  return tree;
}

if (!isCurrent(target, recipe)) {
  // Optimising Clang's own 70 MB takes V8 longer than Clang takes for its work.
  setFlagsFromString("--liftoff-only");
  // Without a command this only loads Clang, which otherwise prints its progress.
  await runLLVM(undefined, {}, { fetchProgress: () => {} });
  let files: Tree;
  try {
    files = (await runClang(command, sourceTree())) as Tree;
  } catch (error) {
    // Clang has said what is wrong, and its error would print every file.
    throw new Error(`The WebAssembly kernel was not built: ${(error as Error).message}`);
  }
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(`${target}.part`, files["a.out"] as Uint8Array);
  renameSync(`${target}.part`, target);
  writeStamp(target, recipe);
}
