/** The files that hold each back end against the oracle. With PROXTOMO_TEST_ADDON they test that build alone. */
export const oracleTests: string[] = [
  "test/kernels/projection.test.ts",
  "test/kernels/cone.test.ts",
  "test/kernels/orbit.test.ts",
  "test/kernels/views.test.ts",
  "test/kernels/threads.test.ts",
  "test/recon/operators.test.ts",
  "test/recon/cone.test.ts",
  "test/recon/perturbations.test.ts",
  "test/recon/blocks.test.ts",
  "test/recon/steering.test.ts",
  "test/recon/fbp.test.ts",
  "test/recon/fdk.test.ts",
];
