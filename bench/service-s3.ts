// The peak memory of a service that reads a scan from S3 and delivers its volume to S3, at two sizes.
import { readFile } from "node:fs/promises";
import { discScan } from "../test/support/api.ts";
import { hasS3, startS3 } from "../test/support/s3.ts";
import { withSite } from "../test/support/site.ts";
import { quick, type Row, table } from "./report.ts";

if (!hasS3) process.exit(0);

const s3 = await startS3();
const [views, detectors, usual] = quick ? [60, 128, 32] : [180, 512, 128];
const rows: Row[] = [];
for (const slices of [usual, 10 * usual]) {
  const scan = discScan({ views, detectors, slices });
  await s3.put(`raw/${slices}.npy`, scan);
  await withSite("embedded", async ({ start }) => {
    const roots = { PROXTOMO_SOURCE_ROOTS: "s3://lab/raw", PROXTOMO_OUTPUT_ROOTS: "s3://lab/out" };
    const { api, pid } = await start("serve", { ...s3.env, ...roots, PROXTOMO_THREADS: "2" });
    const began = performance.now();
    const params = {
      algorithm: { method: "fbp" },
      job: { deliver: [{ to: `s3://lab/out/${slices}.tiff` }] },
    } as const;
    const { id } = (
      await api
        .post("/v1/jobs")
        .send({ sources: { sinogram: `s3://lab/raw/${slices}.npy` }, params })
        .expect(202)
    ).body;
    let job = await api.finished(id);
    while (!job.finishedAt) job = await api.finished(id);
    if (job.error) throw new Error(job.error.detail);
    const peak = Number(/VmHWM:\s+(\d+)/.exec(await readFile(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
    rows.push({
      Slices: slices,
      "Scan, MiB": scan.length / 2 ** 20,
      "Volume, MiB": job.deliveries[0].bytes / 2 ** 20,
      Seconds: (performance.now() - began) / 1000,
      "Peak, MiB": peak,
      "Times the first": peak / Number(rows[0]?.["Peak, MiB"] ?? peak),
    });
  });
}
await s3.stop();
table("From S3 to S3, by FBP on two threads", rows);
