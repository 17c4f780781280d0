import { existsSync } from "node:fs";
import { copyFile, mkdir, readFile, rename, symlink, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { run } from "../support/commands.ts";
import { discScan, readArray } from "../support/discs.ts";
import { makeTempDir, removeDir, startProcess } from "../support/processes.ts";

const require = createRequire(import.meta.url);
const kernelFile = `dist/kernels-${process.platform}-${process.arch}.node`;
let project: string;
let command: string[];
let packed: string[];

async function link(name: string) {
  const source = require.resolve
    .paths(name)
    ?.map((folder) => join(folder, name))
    .find(existsSync);
  const target = join(project, "node_modules", name);
  await mkdir(dirname(target), { recursive: true });
  await symlink(source as string, target);
}

async function reconstruct(...flags: string[]) {
  const line = ["reconstruct", "phantom.npz", "-o", "image.npy", "--json", ...flags];
  const { stdout, stderr } = await run([...command, ...line], project);
  return { kernel: JSON.parse(stdout).metrics.kernel, stderr };
}

// The tarball is unpacked into an empty project, beside links to its declared dependencies alone.
// That is an install without the network, and without the install script.
beforeAll(async () => {
  project = await makeTempDir();
  const pack = await run(["npm", "pack", "--ignore-scripts", "--json", "--pack-destination", project], ".");
  const [{ filename, files }] = JSON.parse(pack.stdout);
  packed = files.map((file: { path: string }) => file.path);
  const installed = join(project, "node_modules/proxtomo");
  await mkdir(installed, { recursive: true });
  await run(["tar", "-xzf", filename, "--strip-components=1", "-C", installed], project);
  const { dependencies, bin } = JSON.parse(await readFile(join(installed, "package.json"), "utf8"));
  await Promise.all([...Object.keys(dependencies), "@types/node"].map(link));
  await writeFile(join(project, "package.json"), '{ "type": "module" }');
  command = [process.execPath, join(installed, bin.proxtomo)];
});
afterAll(() => removeDir(project));

test("holds the licence and no development files", () => {
  expect(packed).toContain("LICENSE");
  expect(
    packed.filter((path) => /^(test|bench|web|\.ci)\/|(?<!\.d)\.ts$|\.(log|tsbuildinfo)$/.test(path)),
  ).toEqual([]);
});

test("carries the native kernel, which runs without the install script", async () => {
  expect(packed).toContain(kernelFile);
  await run([...command, "simulate", "--size", "32"], project);
  expect(await reconstruct()).toEqual({ kernel: "native", stderr: "" });
});

test("on another kind of machine it says once that WebAssembly runs, and the remedy works", async () => {
  const kernel = join(project, "node_modules/proxtomo", kernelFile);
  await rename(kernel, join(dirname(kernel), "kernels-other-machine.node"));
  await run([...command, "simulate", "--size", "32"], project);
  const slow = await reconstruct();
  expect(slow.kernel).toBe("wasm");
  expect(slow.stderr).toMatch(/^note: The slower kernel runs: .*"proxtomo build-kernel".*\n$/);
  expect(await reconstruct("--kernel", "wasm")).toEqual({ kernel: "wasm", stderr: "" });

  expect(await run([...command, "build-kernel"], project, { CXX: "no-such-compiler" })).toMatchObject({
    code: 1,
    stderr: "error: The native kernel was not built: no C++ compiler (no-such-compiler) was found\n",
  });
  expect(await run([...command, "build-kernel"], project)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("native code for"),
  });
  expect(await reconstruct()).toEqual({ kernel: "native", stderr: "" });
});

test("simulates and reconstructs, by command and as a library", async () => {
  await run([...command, "simulate", "--size", "32"], project);
  expect(await run([...command, "reconstruct", "phantom.npz", "-o", "image.tiff"], project)).toMatchObject({
    code: 0,
  });
  const script = `import { reconstruct } from "proxtomo"; console.log(JSON.stringify([...(await reconstruct("phantom.npz")).image]))`;
  const { stdout } = await run([process.execPath, "--input-type=module", "-e", script], project);
  expect(Float32Array.from(JSON.parse(stdout))).toEqual(
    (await readArray(join(project, "image.tiff"))).values,
  );
});

test("serves the API, the dashboard and the reference", async () => {
  const service = startProcess([...command, "serve"], {
    PORT: "0",
    PROXTOMO_DATA_DIR: join(project, "data"),
  });
  onTestFinished(async () => void (await service.stop()));
  const { url } = JSON.parse(await service.line('"msg":"ready"'));
  const client = new Client({ baseUrl: url });
  const { id } = await client.wait((await client.submit(discScan())).id);
  expect((await client.metrics(id)).kernel).toBe("native");
  const script = /src="\.(\/assets\/[^"]+)"/.exec(await (await fetch(url)).text())?.[1];
  for (const path of [script, "/docs"]) expect((await fetch(url + path)).status, path).toBe(200);
});

const browserCode = `
import { ApiError, Client, type Job } from "proxtomo/client";
const client = new Client({ baseUrl: location.origin });
const job: Job = await client.submit(new File([], "scan.h5"), { geometry: { center: "auto" } });
export const values: Float32Array = (await client.image(job.id)).values;
export const code = (error: unknown) => error instanceof ApiError && error.problem.code;
// @ts-expect-error An unknown method is caught by the compiler.
await client.rerun(job.id, { algorithm: { method: "magic" } });
`;

const libraryCode = `
import { reconstruct } from "proxtomo";
export const image: Float32Array = (await reconstruct("scan.h5", { image: { size: 64 } })).image;
// @ts-expect-error An unknown key is caught by the compiler.
await reconstruct("scan.h5", { images: {} });
`;

test.each([
  ["a browser", ["browser.ts"], { lib: ["es2022", "dom"], types: [], module: "preserve" }],
  ["Node", ["example.ts", "library.ts"], { lib: ["es2022"], types: ["node"], module: "nodenext" }],
])("a strict TypeScript project for %s compiles against it", async (_, files, options) => {
  await writeFile(join(project, "browser.ts"), browserCode);
  await writeFile(join(project, "library.ts"), libraryCode);
  await copyFile("examples/reconstruct.ts", join(project, "example.ts"));
  const compilerOptions = { ...options, target: "es2022", strict: true, skipLibCheck: false, noEmit: true };
  await writeFile(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  const result = await run([process.execPath, require.resolve("typescript/bin/tsc")], project);
  expect(result).toMatchObject({ code: 0, stdout: "" });
});
