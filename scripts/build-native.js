// Builds the native kernel, unless the one that is there is current and loads. It never fails an install:
// without the kernel WebAssembly runs, and the reason is left in a file for the start-up log.
//
//   --strict        a failure is an error
//   --output FILE   another place than dist/; implies --strict
//   --arch arm64    for another processor, with a cross compiler in CXX
//   --sanitize      for AddressSanitizer
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { parseArgs, promisify } from "node:util";
import { isCurrent, root, sourceFolder, writeStamp } from "./stamp.js";

const { strict, output, arch, sanitize } = parseArgs({
  options: {
    strict: { type: "boolean" },
    output: { type: "string" },
    arch: { type: "string", default: process.arch },
    sanitize: { type: "boolean" },
  },
}).values;
const target = resolve(output ?? join(root, "dist", `kernels-${process.platform}-${arch}.node`));
const reasonFile = `${target}.log`;
const compiler = process.env.CXX || "c++";
const run = promisify(execFile);

const instructionSets = {
  x64: [
    ["-DENTRY_POINT=defineAvx2", "-mavx2", "-mfma"],
    ["-DENTRY_POINT=defineAvx512", "-mavx512f", "-mavx512dq", "-mfma"],
  ],
  arm64: [["-DENTRY_POINT=defineNeon"]],
}[arch];
const flags = [
  ...["-std=c++17", "-O3", "-fPIC", "-fno-exceptions", "-fno-strict-aliasing", "-ffp-contract=fast"],
  ...(sanitize ? ["-fsanitize=address", "-g"] : ["-U_FORTIFY_SOURCE"]),
];
// On Linux the kernel names no library, and takes memset from whichever libc runs Node. So one file fits
// glibc of any age, and musl. With "-z now" a missing symbol fails the load, rather than crash a later call.
const linkFlags =
  process.platform === "darwin"
    ? ["-undefined", "dynamic_lookup"]
    : ["-Wl,-z,now", ...(sanitize ? [] : ["-nostdlib", "-lgcc"])];
const recipe = [instructionSets, flags, linkFlags];

/** Tried in a process of its own, since a damaged file can crash the one that loads it. */
async function loads() {
  const loaded = run(process.execPath, ["-e", "require(process.argv[1])", target]);
  return loaded.then(
    () => true,
    () => false,
  );
}

/** @param {string} folder For the object files. */
async function build(folder) {
  if (!instructionSets || process.platform === "win32") {
    throw new Error(`it is written for Linux and macOS on x86-64 and arm64, not ${process.platform} ${arch}`);
  }
  const { default: headers } = await import("node-api-headers");
  const includes = ["-I", sourceFolder, "-I", headers.include_dir];
  const units = [["addon.cpp"], ...instructionSets.map((set) => ["native.cpp", ...set])];
  const objects = await Promise.all(
    units.map(async ([source, ...extra], index) => {
      const object = join(folder, `${index}.o`);
      const path = join(sourceFolder, "hosts", source);
      await run(compiler, [...flags, ...extra, ...includes, "-c", path, "-o", object]);
      return object;
    }),
  );
  const linked = join(folder, "kernels.node");
  await run(compiler, [...flags, "-shared", ...objects, ...linkFlags, "-o", linked]);
  renameSync(linked, target);
  writeStamp(target, recipe);
}

async function replaceKernel() {
  // What is there was made from other sources, or does not load. It must not run if this build fails.
  for (const file of [target, `${target}.json`, reasonFile]) rmSync(file, { force: true });
  mkdirSync(dirname(target), { recursive: true });
  const folder = mkdtempSync(`${target}-`);
  try {
    await build(folder);
  } catch (error) {
    const reason = error.code === "ENOENT" ? `no C++ compiler (${compiler}) was found` : error.message;
    writeFileSync(reasonFile, reason);
    throw new Error(reason);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

try {
  if (!(isCurrent(target, recipe) && (await loads()))) await replaceKernel();
} catch (error) {
  if (strict || output) {
    console.error(error.message);
    process.exitCode = 1;
  } else console.warn(`proxtomo: the native kernel was not built, so WebAssembly will run: ${error.message}`);
}
