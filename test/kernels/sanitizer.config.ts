import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["test/kernels/sanitizer.check.ts"], testTimeout: 600_000 },
});
