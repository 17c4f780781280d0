/** A default job: against scikit-image, by stage, the time to reach an RMSE, and its memory. */

import type { AlgorithmParams } from "../src/contract/algorithm-params.ts";
import { defaultScanLimits } from "../src/contract/limits.ts";
import type { Metrics } from "../src/contract/metrics.ts";
import { encodeNpy } from "../src/formats/index.ts";
import { rmse } from "../src/numerics/quality.ts";
import { simulate } from "../src/simulate/index.ts";
import { type Api, parseNpy } from "../test/support/api.ts";
import { repeated, residentMiB } from "../test/support/service-bench.ts";
import { System, withNumbers } from "../test/support/setups.ts";
import { withSite } from "../test/support/site.ts";
import { scikitImage } from "./peers.ts";
import { quick, type Row, table } from "./report.ts";

const scanOf = (size: number, views: number): ReturnType<typeof withNumbers> =>
  withNumbers(simulate({ views, image: { size } }, defaultScanLimits));

function fileOf({ sinogram, geometry }: ReturnType<typeof withNumbers>): Buffer {
  return Buffer.from(encodeNpy([geometry.angles.length, geometry.detectors], sinogram));
}

/** Seconds from the POST to the image's arrival, and how they divide. Only the detector spacing is given. */
async function timeJob(
  api: Api,
  scan: ReturnType<typeof withNumbers>,
): Promise<{ total: number; error: number; stages: Row }> {
  const began = Date.now();
  const answer = await api
    .upload(fileOf(scan), { geometry: { detectorSpacing: scan.geometry.detectorSpacing } })
    .set("Prefer", "wait=60");
  const { id, startedAt, finishedAt } = answer.body;
  const { values } = parseNpy(await api.npy(id));
  const ended = Date.now();
  const { slices }: Metrics = (await api.get(`/v1/jobs/${id}/metrics`)).body;
  const [started, finished] = [Date.parse(startedAt), Date.parse(finishedAt)];
  const stages = {
    "Upload, check, queue": (started - began) / 1000,
    "Read, guess, store": (finished - started) / 1000 - slices[0].seconds,
    Iterations: slices[0].seconds,
    Download: (ended - finished) / 1000,
  };
  return { total: (ended - began) / 1000, error: rmse(values, scan.reference), stages };
}

const [size, views] = quick ? [128, 30] : [512, 60];
const scan = scanOf(size, views);
const peer = scikitImage(scan.reference, views, 20);
const jobs: Row[] = [];
for (const [kernel, threads] of [
  ["auto", 1],
  ["auto", 2],
  ["wasm", 1],
]) {
  await withSite("embedded", async ({ start }) => {
    const { api } = await start("serve", {
      PROXTOMO_KERNEL: String(kernel),
      PROXTOMO_THREADS: String(threads),
    });
    const runs = await repeated(4, () => timeJob(api, scan));
    const { total, error, stages } = runs.reduce((best, run) => (run.total < best.total ? run : best));
    const against = peer && {
      "In `iradon_sart` sweeps": total / peer.sweep,
      "RMSE over 20 sweeps'": error / peer.rmse,
    };
    jobs.push({
      Kernel: kernel,
      Threads: threads,
      "First job": runs[0].total,
      "Best of 4": total,
      ...stages,
      RMSE: error,
      ...against,
    });
  });
}
const peerNote = peer
  ? `; an \`iradon_sart\` sweep takes ${peer.sweep.toFixed(2)} s, and 20 reach ${peer.rmse.toFixed(4)}`
  : "";
table(`Seconds of a default job, Shepp-Logan at ${size}² from ${views} views${peerNote}`, jobs);

const contenders: [string, AlgorithmParams][] = [
  ["auto", {}],
  ["paper", { preset: "paper" }],
  ["paper, plain", { preset: "paper", method: "plain" }],
];
table(
  "Seconds to reach an RMSE on that scan, on one thread",
  contenders.map(([name, params]) => {
    const began = performance.now();
    const system = new System(scan.geometry);
    const resolved = system.resolve(scan, params);
    const before = (performance.now() - began) / 1000;
    const { history } = system.solve(scan, resolved).metrics;
    system.close();
    const cells = [0.044, 0.01, 0.001, 0.0001].map((level) => {
      const reached = history.find(({ rmse: error = 1 }) => error <= level);
      return [`RMSE ${level}`, reached ? before + reached.seconds : "never"];
    });
    return { Preset: name, ...Object.fromEntries(cells) };
  }),
);

const memory: Row[] = [];
for (const [side, count] of quick
  ? [[256, 90]]
  : [
      [512, 180],
      [1024, 180],
      [1024, 720],
      [2048, 720],
    ]) {
  await withSite("embedded", async ({ start }) => {
    const { api, pid } = await start("serve", { PROXTOMO_THREADS: "1" });
    await api.run(fileOf(scanOf(64, 30)), {});
    const before = await residentMiB(pid, "VmHWM");
    await api.run(fileOf(scanOf(side, count)), { algorithm: { noise: 0.001, maxIterations: 3 } });
    const growth = (await residentMiB(pid, "VmHWM")) - before;
    const arrays = (4 * side * (side + count)) / 2 ** 20;
    memory.push({
      Job: `${side}², ${count} views`,
      "Image + sinogram": arrays,
      "Idle service": before,
      "Job adds": growth,
      Ratio: growth / arrays,
    });
  });
}
table("Peak memory in MiB", memory);
