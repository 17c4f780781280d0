// How a folder's time and memory grow with its frames, and the share of a default job that goes into reading.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sampleRows } from "../src/calibrate/samples.ts";
import { defaultScanLimits } from "../src/contract/limits.ts";
import { checkScan, planScan, withScan } from "../src/pipeline/index.ts";
import { requireUnchanged } from "../src/pipeline/open/pinned.ts";
import { runOnce } from "../src/pipeline/run.ts";
import { Projections } from "../src/preprocess/projections.ts";
import type { Scan } from "../src/scan/scan.ts";
import { tiffBytes } from "../test/support/file-bytes.ts";
import { quick, table } from "./report.ts";

const [rows, columns, slabs] = quick ? [16, 256, 4] : [64, 512, 32];
const options = { limits: defaultScanLimits };

/** Counts behind a disc that lies off the axis. */
function writeFrames(folder: string, views: number): void {
  const write = (name: string, row: number[]): void => {
    const counts = Uint16Array.from({ length: rows * columns }, (_, i) => row[i % columns]);
    writeFileSync(join(folder, name), tiffBytes(columns, rows, new Uint8Array(counts.buffer), { 258: 16 }));
  };
  mkdirSync(folder);
  write("flat_0.tif", Array(columns).fill(50_000));
  for (let view = 0; view < views; view++) {
    const middle = 0.5 + 0.1 * Math.cos((Math.PI * view) / views);
    const chord = (d: number): number =>
      2 * Math.sqrt(Math.max(0, 0.09 - ((d + 0.5) / columns - middle) ** 2));
    write(
      `proj_${view}.tif`,
      Array.from({ length: columns }, (_, d) => 50_000 * Math.exp(-2 * chord(d))),
    );
  }
}

/** Opens the scan as a worker does: anew for the check, the plan and each slab. Without `solves`, it only reads. */
async function runJob(folder: string, solves: boolean): Promise<void> {
  const submission = {
    files: { sinogram: { paths: [folder], root: folder } },
    // Slices on their own, so that a slab can be any span and the memory is not that of a block.
    params: { algorithm: { coupling: 0 } },
    workFolder: `${folder}.${solves}`,
  };
  const opened = <T>(use: (scan: Scan) => Promise<T>): Promise<T> => withScan(submission, options, use);
  await checkScan(submission, options);
  const plan = await opened(async (scan) =>
    solves ? planScan(scan, options) : void (await sampleRows(scan)),
  );
  const all = [...Array(rows).keys()];
  for (let start = 0; start < rows; start += rows / slabs) {
    const span = { start, stop: start + rows / slabs };
    await opened(async (scan) => {
      if (plan) {
        await runOnce(scan, plan, options, { slices: span, write() {} });
        return;
      }
      const projections = new Projections(scan, "stored");
      projections.prefetch(all);
      for await (const _ of projections.rows(all.slice(span.start, span.stop))) requireUnchanged(scan.files);
    });
  }
}

/** Each run gets a process of its own, since a process's peak never falls. */
function measure(folder: string, task: "job" | "reading"): { seconds: number; peak: number } {
  const args = [
    ...process.execArgv,
    fileURLToPath(import.meta.url),
    task,
    folder,
    ...(quick ? ["--quick"] : []),
  ];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

const [task, folder] = process.argv.slice(2);
if (task === "job" || task === "reading") {
  const before = process.cpuUsage();
  await runJob(folder, task === "job");
  const { user, system } = process.cpuUsage(before);
  console.log(
    JSON.stringify({ seconds: (user + system) / 1e6, peak: process.resourceUsage().maxRSS / 1024 }),
  );
} else {
  const scratch = mkdtempSync(join(tmpdir(), "proxtomo-bench-"));
  try {
    const [few, many] = [200, 2000].map((views) => {
      const scan = join(scratch, String(views));
      writeFrames(scan, views);
      return { job: measure(scan, "job"), reading: measure(scan, "reading") };
    });
    const row = (Measure: string, of: (run: typeof few) => number, Target: string) => ({
      Measure,
      "200 frames": of(few),
      "2,000 frames": of(many),
      Ratio: of(many) / of(few),
      Target,
    });
    table(`A folder of ${rows} × ${columns} TIFFs, uncoupled, one thread, ${slabs} slabs`, [
      row("Job, CPU seconds", ({ job }) => job.seconds, "a ratio of 10 at most"),
      row("Reading, CPU seconds", ({ reading }) => reading.seconds, "a ratio of 10 at most"),
      row("Reading's share", ({ job, reading }) => reading.seconds / job.seconds, "under 0.2"),
      row("Job, peak MiB", ({ job }) => job.peak, "about the same"),
      row("Reading, peak MiB", ({ reading }) => reading.peak, "about the same"),
    ]);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
