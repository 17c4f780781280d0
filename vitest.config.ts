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
    // Otherwise each file would load and compile the code anew.
    isolate: false,
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // They run in the order of their names. With the short files last, no core idles beside a long one.
    projects: [
      { extends: true, test: { name: "long", include: ["test/**/*.test.ts"], exclude: quick } },
      { extends: true, test: { name: "quick", include: quick } },
    ],
  },
});
