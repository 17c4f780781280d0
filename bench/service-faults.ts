// Jobs through random kills of real processes, how soon work resumes after one, and hostile uploads.
import { runFaultTrial } from "../test/support/faults.ts";
import { runHostileTrial } from "../test/support/hostile.ts";
import { eventually } from "../test/support/processes.ts";
import { hasS3 } from "../test/support/s3.ts";
import { milliseconds } from "../test/support/service-bench.ts";
import { queues, withSite } from "../test/support/site.ts";
import { quick, type Row, table } from "./report.ts";

const seed = Number(process.env.PROXTOMO_TEST_SEED ?? 1);
const [jobs, kills] = quick ? [20, 4] : [200, 32];

const rows: Row[] = [];
for (const queue of queues) {
  const trial = await runFaultTrial({ queue, jobs, kills, seed, withS3: hasS3 });
  const { victims, listed, identical, others, files, whole, strays, heard, repeats } = trial;
  const counts = [...new Set(victims)].map((name) => `${victims.filter((v) => v === name).length} × ${name}`);
  rows.push({
    Queue: queue,
    Kills: counts.sort().join("; "),
    Accepted: jobs,
    Stored: listed,
    "Failed or stuck": others.length,
    "Equal to an undisturbed run": identical,
    "Files whole": `${whole} of ${files}`,
    "Stray files": strays,
    "Webhooks received": heard,
    "Received again": repeats,
  });
  if (listed !== jobs || identical !== jobs || whole !== files || strays !== 0 || heard !== jobs)
    process.exitCode = 1;
}
table(
  `Jobs through SIGKILLs${hasS3 ? ", an S3 outage" : ""} and a receiver that is down, seed ${seed}`,
  rows,
);

const resumption = await withSite("redis", async ({ start }) => {
  const [{ api }, doomed] = await Promise.all([start("serve --no-worker"), start("worker")]);
  const { id } = await api.occupy();
  await start("worker");
  const { iteration: early = 0 } = (await api.until(id, (job) => (job.progress.iteration ?? 0) > 100))
    .progress;
  await doomed.stop("SIGKILL");
  // The other worker begins the slice anew, so the count of iterations drops.
  return milliseconds(() =>
    eventually(async () => ((await api.job(id)).progress.iteration ?? early) < early),
  );
});
table("A worker's death", [{ "Seconds until another iterates on its job": resumption / 1000 }]);

table(
  "Hostile uploads to a process with at most 1 GiB",
  (await runHostileTrial()).map(({ name, status, code, time, next, peakMiB }) => ({
    Upload: name,
    Answer: `${status} ${code}`,
    ms: time,
    "Peak so far, MiB": peakMiB,
    "Next job": next,
  })),
);
