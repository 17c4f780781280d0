import fc from "fast-check";

// Property tests draw the same cases on every run; PROXTOMO_TEST_SEED draws others.
fc.configureGlobal({ seed: Number(process.env.PROXTOMO_TEST_SEED ?? 1) });
