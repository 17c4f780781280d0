import { existsSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { type Memory, type MemoryHooks, STACK_BYTES } from "./arena.ts";
import type { Operations } from "./operations.ts";

/** The native instruction sets, fastest first, with their proper names. */
const nativeSets = { avx512: "AVX-512", avx2: "AVX2", neon: "NEON" };
type NativeSet = keyof typeof nativeSets;

export type KernelChoice = "auto" | "wasm" | "native";
export type InstructionSet = "wasm" | NativeSet;

/** One compiled copy of the hot loops. It is plain data, so that another thread can load the same. */
export interface Backend {
  instructionSet: InstructionSet;
  file: string;
}

type NativeOperations = Record<string, (arena: Float32Array, ...args: number[]) => number>;
interface Addon extends Partial<Record<NativeSet, NativeOperations>>, MemoryHooks {}

const require = createRequire(import.meta.url);
/** The folder of built files, whether this module runs from there or from its source. */
export const builtFolder = join(dirname(require.resolve("proxtomo/package.json")), "dist");
const wasm: Backend = { instructionSet: "wasm", file: join(builtFolder, "kernels.wasm") };
const machine = `${process.platform}-${process.arch}`;
const nativeFile = join(builtFolder, `kernels-${machine}.node`);
let wasmModule: WebAssembly.Module | undefined;

const addons = new Map<string, Addon>();

/** Its files are checked once, since planning asks for it with each of thousands of trials. */
function loadAddon(file: string): Addon {
  const loaded = addons.get(file);
  if (loaded) return loaded;
  if (!existsSync(file)) {
    const log = `${file}.log`;
    throw new Error(existsSync(log) ? readFileSync(log, "utf8") : `none was built for ${machine}`);
  }
  // The system's loader refuses a foreign file, but crashes on one that is cut short.
  const stamp: { bytes: number } = JSON.parse(readFileSync(`${file}.json`, "utf8"));
  if (statSync(file).size !== stamp.bytes) throw new Error(`${file} is damaged`);
  addons.set(file, require(file));
  return require(file);
}

/**
 * The native back ends that this processor can run, fastest first. If there is none it throws the reason,
 * and the remedy where there is one.
 */
export function nativeBackends(file: string = nativeFile): (Backend & { instructionSet: NativeSet })[] {
  if (process.platform === "win32" || !["x64", "arm64"].includes(process.arch))
    throw new Error(`it is not written for ${machine}`);
  let addon: Addon;
  try {
    addon = loadAddon(file);
  } catch (error) {
    const reason = (error as Error).message.trim();
    throw new Error(`${reason}. With a C++ compiler installed, "proxtomo build-kernel" builds it`);
  }
  const found = (Object.keys(nativeSets) as NativeSet[]).filter((instructionSet) => addon[instructionSet]);
  if (found.length === 0) throw new Error("this processor has neither AVX2 nor AVX-512");
  return found.map((instructionSet) => ({ instructionSet, file }));
}

/** The back end for a setting, and a sentence that says why. */
export function chooseBackend(choice: KernelChoice): { backend: Backend; detail: string } {
  if (choice === "wasm") return { backend: wasm, detail: "WebAssembly SIMD, as asked" };
  try {
    const [backend] = nativeBackends();
    return { backend, detail: `native code for ${nativeSets[backend.instructionSet]}` };
  } catch (error) {
    const reason = `the native kernel is missing: ${(error as Error).message}`;
    if (choice === "auto") return { backend: wasm, detail: `WebAssembly SIMD, because ${reason}` };
    throw new Error(
      `The kernel "native" was asked for, but ${reason}. The choices "auto" and "wasm" run without it.`,
    );
  }
}

export function kernelName(backend: Backend): "wasm" | "native" {
  return backend.instructionSet === "wasm" ? "wasm" : "native";
}

/** The back end's hot loops, for the thread of this number among those that work on this memory. */
export function bindOperations(backend: Backend, memory: Memory, thread: number): Operations {
  if (backend.instructionSet === "wasm") return bindWasm(backend.file, memory as WebAssembly.Memory, thread);
  const native = (require(backend.file) as Required<Addon>)[backend.instructionSet];
  const start = new Float32Array(memory.buffer, 0, 1);
  return Object.fromEntries(
    Object.entries(native).map(([name, operation]) => [name, operation.bind(null, start)]),
  ) as Operations;
}

function bindWasm(file: string, memory: WebAssembly.Memory, thread: number): Operations {
  wasmModule ??= new WebAssembly.Module(readFileSync(file));
  const { exports } = new WebAssembly.Instance(wasmModule, { env: { memory } });
  const { __stack_pointer: stackPointer, __indirect_function_table: table, ...places } = exports;
  // A stack grows downward, so this is the end of the thread's own.
  (stackPointer as WebAssembly.Global).value = (thread + 1) * STACK_BYTES;
  return Object.fromEntries(
    Object.entries(places).map(([name, place]) => [
      name,
      (table as WebAssembly.Table).get((place as () => number)()),
    ]),
  ) as Operations;
}

export function memoryHooksOf(backend: Backend): MemoryHooks {
  return backend.instructionSet === "wasm" ? {} : (require(backend.file) as Addon);
}
