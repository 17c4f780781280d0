import { execFile, execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";
import { oracleTests } from "./oracle-tests.ts";

const run = promisify(execFile);
const folder = mkdtempSync(join(tmpdir(), "proxtomo-native-"));
const modules = dirname(dirname(createRequire(import.meta.url).resolve("vitest/package.json")));
afterAll(() => rmSync(folder, { recursive: true }));

describe.runIf(process.arch === "x64" && process.platform === "linux")("under AddressSanitizer", () => {
  const addon = join(folder, "sanitized.node");
  const built = run("node", ["scripts/build-native.js", "--sanitize", "--output", addon]);
  const env = {
    ...process.env,
    LD_PRELOAD: execFileSync("c++", ["-print-file-name=libasan.so"], { encoding: "utf8" }).trim(),
    ASAN_OPTIONS: "detect_leaks=0",
    PROXTOMO_TEST_ADDON: addon,
  };

  test("a read beyond an array of the arena is caught", async () => {
    await built;
    const script = `
      const { nativeBackends } = await import(${JSON.stringify(resolve("dist/src/kernels/backends.js"))});
      const { Workspace } = await import(${JSON.stringify(resolve("dist/src/kernels/workspace.js"))});
      const { boxOfSquares } = await import(${JSON.stringify(resolve("dist/src/kernels/box.js"))});
      const workspace = Workspace.open(boxOfSquares(8), nativeBackends(process.env.PROXTOMO_TEST_ADDON)[0], () => 1);
      const { address, values } = workspace.image();
      workspace.overLines("squaredDistance", address + values.length, 0);`;
    await expect(run("node", ["--input-type=module", "-e", script], { env })).rejects.toThrow(
      /use-after-poison/,
    );
  });

  test("the oracle and property tests are clean", async () => {
    await built;
    const vitest = [join(modules, "vitest/vitest.mjs"), "run", "--maxWorkers=1", ...oracleTests];
    const { stdout } = await run("node", vitest, { env: { ...env, NO_COLOR: "1" } });
    expect(stdout).toContain(`${oracleTests.length} passed (${oracleTests.length})`);
  });
});
