// Side views of a stored volume, and the memory that each output takes.
import { execFileSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { outputFormatNames } from "../src/contract/output-formats.ts";
import { builtPath } from "../src/jobs/thread-pool.ts";
import { discScan } from "../test/support/api.ts";
import { makeTempDir, removeDir } from "../test/support/processes.ts";
import {
  cpuMilliseconds,
  lightGet,
  milliseconds,
  quantile,
  residentMiB,
} from "../test/support/service-bench.ts";
import { withSite } from "../test/support/site.ts";
import { quick, type Row, table } from "./report.ts";

const size = quick ? 128 : 512;
/** With `--large`, the larger volume has over 4 GiB. */
const slices = { few: size / 4, many: process.argv.includes("--large") ? 4200 : size };
/** A held key repeats about 30 times a second. */
const key = { presses: 90, milliseconds: 1000 / 30 };

type Service = { image: string; pid: number };

const scanOf = (count: number): Buffer => discScan({ views: 8, detectors: size, slices: count });

/** Stores a volume, and lends a way to start services that have done nothing else. */
function withVolume<T>(count: number, use: (fresh: () => Promise<Service>) => Promise<T>): Promise<T> {
  return withSite("embedded", async ({ start }) => {
    let service = await start("serve", {});
    const scan = scanOf(count);
    let job = await service.api.submit(scan, { algorithm: { method: "fbp" }, image: { size } });
    while (!job.finishedAt) job = await service.api.finished(job.id);
    if (job.state !== "succeeded") throw new Error(`The job is ${job.state}: ${job.error?.detail}`);
    return use(async () => {
      await service.stop("SIGTERM");
      service = await start("serve", {});
      return { image: `${service.url}/v1/jobs/${job.id}/image`, pid: service.pid };
    });
  });
}

async function viewsAlong(axis: string, { image, pid }: Service): Promise<Row> {
  const show = (slice: number): Promise<void> => lightGet(`${image}?format=npy&axis=${axis}&slice=${slice}`);
  const jumps: number[] = [];
  const cpu = [await cpuMilliseconds(pid)];
  for (const share of [0.5, 0.1, 0.9, 0.3, 0.7])
    jumps.push(await milliseconds(() => show(Math.floor(share * size))));
  // The delay of each image behind its key press. It grows without end if the service can't keep up.
  const delays: number[] = [];
  cpu.push(await cpuMilliseconds(pid));
  const began = performance.now();
  for (let press = 0; press < key.presses; press++) {
    const due = began + press * key.milliseconds;
    await sleep(due - performance.now());
    await show(size / 8 + press);
    delays.push(performance.now() - due);
  }
  return {
    Axis: axis,
    "First view, ms": jumps[0],
    "Median jump, ms": quantile(jumps, 0.5),
    "Target, ms": 300,
    "CPU per jump, ms": (cpu[1] - cpu[0]) / jumps.length,
    "Held key: median delay, ms": quantile(delays, 0.5),
    "Longest delay, ms": quantile(delays, 1),
    "Last delay, ms": delays[key.presses - 1],
    "CPU per press, ms": ((await cpuMilliseconds(pid)) - cpu[1]) / key.presses,
  };
}

/** Each download gets a service of its own, since a process's peak never falls. */
async function downloads(
  fresh: () => Promise<Service>,
): Promise<Map<string, { peak: number; seconds: number }>> {
  const found = new Map();
  for (const format of outputFormatNames.filter((name) => name !== "png")) {
    const { image, pid } = await fresh();
    const seconds = (await milliseconds(() => lightGet(`${image}?format=${format}`))) / 1000;
    found.set(format, { peak: await residentMiB(pid, "VmHWM"), seconds });
  }
  return found;
}

/** The command's peak in MiB. */
async function commandPeak(count: number, format: string): Promise<number> {
  const folder = await makeTempDir();
  await writeFile(`${folder}/scan.npy`, scanOf(count));
  const tellPeak =
    "data:text/javascript,process.on('exit', () => console.log(process.resourceUsage().maxRSS))";
  const command = `reconstruct scan.npy --method fbp --size ${size} -o volume --format ${format}`.split(" ");
  try {
    const said = execFileSync(
      process.execPath,
      ["--import", tellPeak, builtPath("src/cli/main.js"), ...command],
      { cwd: folder, stdio: "pipe" },
    );
    return Number(String(said).trim().split("\n").at(-1)) / 1024;
  } finally {
    await removeDir(folder);
  }
}

const many = await withVolume(slices.many, async (fresh) => {
  const service = await fresh();
  const rows: Row[] = [];
  for (const axis of ["z", "y", "x"]) rows.push(await viewsAlong(axis, service));
  table(`Planes of ${slices.many} slices of ${size}², in the system's file cache`, rows);
  return downloads(fresh);
});
const few = await withVolume(slices.few, downloads);
table(
  `Downloads of slices of ${size}²`,
  [...many].map(([Format, { peak, seconds }]) => ({
    Format,
    [`Peak MiB, ${slices.few} slices`]: few.get(Format)?.peak ?? "",
    [`Peak MiB, ${slices.many} slices`]: peak,
    Ratio: peak / (few.get(Format)?.peak ?? Number.NaN),
    "Voxels per µs": (slices.many * size ** 2) / seconds / 1e6,
  })),
);

const commands: Row[] = [];
for (const Format of ["h5", "tiff16", "tiff-series", "zarr"]) {
  const [less, more] = [await commandPeak(slices.few, Format), await commandPeak(slices.many, Format)];
  commands.push({
    Format,
    [`Peak MiB, ${slices.few} slices`]: less,
    [`Peak MiB, ${slices.many} slices`]: more,
    Ratio: more / less,
  });
}
table(`The command line, FBP of slices of ${size}²`, commands);
