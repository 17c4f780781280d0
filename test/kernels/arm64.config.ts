// For scripts/check-arm64.sh. Vitest's own binaries are this machine's, so only its workers run under QEMU.
import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.ts";
import { oracleTests } from "./oracle-tests.ts";

// Workers are forked from this path.
process.execPath = process.env.ARM64_NODE;

export default defineConfig({
  test: { ...usual.test, projects: undefined, include: oracleTests, pool: "forks", testTimeout: 1_800_000 },
});
