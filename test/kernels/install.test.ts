import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  cpSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { run } from "../support/commands.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";

const modules = dirname(dirname(createRequire(import.meta.url).resolve("vitest/package.json")));
const kernel = `dist/kernels-${process.platform}-${process.arch}.node`;
const noCompiler = "no C++ compiler (no-such-compiler) was found";
let copy: string;

beforeEach(async () => {
  copy = await makeTempDir();
  for (const path of ["package.json", "scripts", "src/kernels", "dist/src/kernels", kernel, `${kernel}.json`])
    cpSync(path, join(copy, path), { recursive: true });
  symlinkSync(modules, join(copy, "node_modules"));
});
afterEach(() => removeDir(copy));

async function installWithoutCompiler() {
  const { code } = await run(["node", "scripts/build-native.js"], copy, { CXX: "no-such-compiler" });
  expect(code).toBe(0);
}

function describeKernel(choice: string) {
  const script = `import("./dist/src/kernels/index.js").then((k) => console.log(JSON.stringify(k.describeKernel("${choice}"))))`;
  return run(["node", "-e", script], copy);
}
const chosen = async () => JSON.parse((await describeKernel("auto")).stdout);

test("without a compiler the install succeeds, WebAssembly runs, and native is an error", async () => {
  rmSync(join(copy, kernel));
  await installWithoutCompiler();
  expect(await chosen()).toEqual({ kernel: "wasm", detail: expect.stringContaining(noCompiler) });
  expect(await describeKernel("native")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(noCompiler),
  });
});

test("without a compiler the install keeps a carried kernel", async () => {
  await installWithoutCompiler();
  expect((await chosen()).kernel).toBe("native");
});

test("a kernel from other sources does not outlive a failed build", async () => {
  appendFileSync(join(copy, "src/kernels/loops/rays.h"), "\n");
  await installWithoutCompiler();
  expect(await chosen()).toEqual({ kernel: "wasm", detail: expect.stringContaining(noCompiler) });
});

test.each([
  ["is cut short", (file: string) => truncateSync(file, 8192)],
  ["has lost its stamp", (file: string) => rmSync(`${file}.json`)],
  ["is not for this system", (file: string) => writeFileSync(file, readFileSync(file).fill(0, 0, 20))],
])("a kernel that %s gives way to WebAssembly, and the install tries to replace it", async (_, damage) => {
  damage(join(copy, kernel));
  expect(await chosen()).toEqual({ kernel: "wasm", detail: expect.stringContaining(kernel) });
  await installWithoutCompiler();
  expect((await chosen()).detail).toContain(noCompiler);
});

test.runIf(process.platform === "linux")("the kernel asks for no library, nor for a version of one", () => {
  const dynamic = execFileSync("readelf", ["--dynamic", kernel], { encoding: "utf8" });
  expect(dynamic).toContain("BIND_NOW");
  expect(dynamic).not.toMatch(/NEEDED|VERNEED/);
});
