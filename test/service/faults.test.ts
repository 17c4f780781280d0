import { expect, it } from "vitest";
import { runFaultTrial } from "../support/faults.ts";
import { hasS3 } from "../support/s3.ts";
import { queues } from "../support/site.ts";

const seed = Number(process.env.PROXTOMO_TEST_SEED ?? 1);

it.each(queues)(
  "loses, doubles and changes no job, file or webhook through random kills on the %s queue",
  async (queue) => {
    const withS3 = hasS3 && queue === "redis";
    const files = withS3 ? 32 : 16;
    const {
      victims,
      repeats: _,
      ...outcome
    } = await runFaultTrial({ queue, jobs: 16, kills: 4, seed, withS3 });
    expect(outcome).toEqual({
      listed: 16,
      identical: 16,
      others: [],
      files,
      whole: files,
      strays: 0,
      heard: 16,
    });
    expect(new Set(victims)).toEqual(
      new Set(queue === "redis" ? ["serve", "worker", "redis, emptied"] : ["serve"]),
    );
  },
  240_000,
);
