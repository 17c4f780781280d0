import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** The mathematics, the steps, the estimators and the readers. They need no server, browser or sample scans. */
const quick = [
  "test/{architecture,docs}.test.ts",
  "test/{contract,geometry,numerics,recon,scan,simulate}/*.test.ts",
  "test/kernels/{bindings,cone,orbit,projection,views}.test.ts",
  "test/formats/{containers,hdf5,instruments,readers,sidecars,text,writers}.test.ts",
  "test/pipeline/{binning,check,corrections,coupling,orientation,phase,review,stacks,stated,weights}.test.ts",
  "test/jobs/{job-cache,search,store,work}.test.ts",
];

export default defineConfig({
  test: {
    setupFiles: ["test/support/setup.ts"],
    // Loading and compiling the code anew for each file would take an eighth of the time.
    isolate: false,
    // The tests of the service spend much of their time waiting for locks and timers.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "quick", include: quick } },
      { extends: true, test: { name: "whole", include: ["test/**/*.test.ts"], exclude: quick } },
    ],
  },
});
