// What volumes cost on one thread: FDK, an iteration, coupling, and blocks under a memory setting.
// PROXTOMO_BENCH_AGAINST may name another built checkout, which gets the same data as a stack of fans.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { defaultScanLimits } from "../src/contract/limits.ts";
import type { Metrics } from "../src/contract/metrics.ts";
import type { Simulation } from "../src/contract/simulation.ts";
import { encodeNpy } from "../src/formats/index.ts";
import { simulate } from "../src/simulate/index.ts";
import { parseNpy } from "../test/support/api.ts";
import { relativeError } from "../test/support/oracle.ts";
import { withNumbers } from "../test/support/setups.ts";
import { plastimatchFdk } from "./plastimatch.ts";
import { quick, type Row, table } from "./report.ts";
import { ownCheckout, timeCommand } from "./timed-command.ts";

const [SIZE, VIEWS] = quick ? [64, 48] : [256, 180];
/** The trials that need several whole solves take a smaller volume. */
const [SMALL_SIZE, SMALL_VIEWS] = quick ? [80, 24] : [128, 60];
const ITERATIONS = 3;
const FEWEST_BLOCKS = 4;
const MiB = 2 ** 20;

const against = process.env.PROXTOMO_BENCH_AGAINST;
const folder = mkdtempSync(join(tmpdir(), "proxtomo-bench-"));
const [input, params, output, metrics, peak] = [
  "scan.npy",
  "params.json",
  "volume.npy",
  "metrics.json",
  "peak",
].map((name) => join(folder, name));
const cone = { type: "cone", sourceToOrigin: 5, sourceToDetector: 10 } as const;
const noteOfPeak = `import fs from "node:fs"; process.on("exit", () => fs.writeFileSync(${JSON.stringify(peak)}, String(process.resourceUsage().maxRSS)));`;

/** Simulates the 3-D head, as the input of the commands that follow. */
function prepare(size: number, views: number, request: Simulation): ReturnType<typeof withNumbers> {
  const noise = { type: "gaussian", sigma: 0.002 } as const;
  const scan = withNumbers(
    simulate({ image: { size }, views, detectors: size, noise, ...request }, defaultScanLimits),
  );
  writeFileSync(input, encodeNpy(scan.shapes.sinogram, scan.sinogram));
  return scan;
}

function asFans(scan: ReturnType<typeof withNumbers>): ReturnType<typeof withNumbers> {
  const { rowSpacing, centerRow, tilt, ...geometry } = scan.params.geometry ?? {};
  return { ...scan, params: { ...scan.params, geometry: { ...geometry, type: "fan" } } };
}

function reconstruct(
  scan: ReturnType<typeof withNumbers>,
  flags: string,
  { checkout = ownCheckout, memory = 4096 * MiB } = {},
) {
  writeFileSync(params, JSON.stringify(scan.params));
  const args = ["reconstruct", input, "--params", params, "-o", output, "--metrics", metrics];
  const { cpu, wall } = timeCommand([...args, ...`--threads 1 ${flags}`.trim().split(" ")], checkout, {
    PROXTOMO_MAX_MEMORY_BYTES: String(Math.round(memory)),
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(noteOfPeak)}`,
  });
  const { slices }: Metrics = JSON.parse(readFileSync(metrics, "utf8"));
  return {
    seconds: cpu,
    /** The share of the time in which it had a core. */
    busy: Math.min(1, cpu / wall),
    volume: parseNpy(readFileSync(output)).values,
    // A block is told by its first slice.
    blocks: slices.filter(({ block }, slice) => (block?.start ?? slice) === slice),
    peakMiB: Number(readFileSync(peak, "utf8")) / 1024,
  };
}

/** The relative error in %, inside the inscribed cylinder: as it is, and after the best scale and offset. */
function errorsOf(
  volume: Float32Array,
  { reference, geometry: { size } }: ReturnType<typeof withNumbers>,
): [number, number] {
  let [count, x, y, xx, xy, yy] = [0, 0, 0, 0, 0, 0];
  for (let n = 0; n < volume.length; n++) {
    const [i, j] = [(Math.floor(n / size) % size) - (size - 1) / 2, (n % size) - (size - 1) / 2];
    if (4 * (i * i + j * j) > size * size) continue;
    count++;
    x += volume[n];
    y += reference[n];
    xx += volume[n] ** 2;
    xy += volume[n] * reference[n];
    yy += reference[n] ** 2;
  }
  const fitted = yy - (y * y) / count - (xy - (x * y) / count) ** 2 / (xx - (x * x) / count);
  return [100 * Math.sqrt((xx - 2 * xy + yy) / yy), 100 * Math.sqrt(fitted / yy)];
}

function raceFdk(scan: ReturnType<typeof withNumbers>): Row[] {
  const [own] = [1, 2].map(() => reconstruct(scan, "--method fbp")).sort((a, b) => a.seconds - b.seconds);
  const fans = against && reconstruct(asFans(scan), "--method fbp", { checkout: against });
  const peer = plastimatchFdk(scan, folder);
  const runs = { FDK: own, "The other's FBP of fans": fans, "plastimatch's FDK": peer };
  return Object.entries(runs).flatMap(([name, run]) => {
    if (!run) return [];
    const [error, fitted] = errorsOf(run.volume, scan);
    return {
      Command: name,
      "CPU s": run.seconds,
      "Over ours": run.seconds / own.seconds,
      "Error, %": run === peer ? "" : error,
      "After the best scale and offset, %": fitted,
    };
  });
}

/** The seconds of an iteration over all blocks, without the first, which also sets up. */
function iterationSeconds(scan: ReturnType<typeof withNumbers>, flags = "", checkout = ownCheckout): number {
  const { blocks, busy } = reconstruct(scan, `--max-iterations ${ITERATIONS} ${flags}`, { checkout });
  const each = blocks.map(
    ({ history }) =>
      (history[history.length - 1].seconds - history[0].seconds) / Math.max(1, history.length - 1),
  );
  return busy * each.reduce((sum, seconds) => sum + seconds);
}

function raceIteration(scan: ReturnType<typeof withNumbers>): Row[] {
  const own = iterationSeconds(scan);
  const other = against && iterationSeconds(asFans(scan), "", against);
  return [{ "Cone, s": own, ...(other && { "The other's fans, s": other, "Over ours": other / own }) }];
}

function costOfCoupling(): Row[] {
  const scan = prepare(SMALL_SIZE, SMALL_VIEWS, { rows: SMALL_SIZE });
  const runs = [0, 1].map((coupling) => reconstruct(scan, `--coupling ${coupling}`));
  return runs.map(({ seconds, volume }, coupling) => ({
    Coupling: coupling,
    "CPU s": seconds,
    "Over uncoupled": seconds / runs[0].seconds,
    "Error, %": errorsOf(volume, scan)[0],
  }));
}

/** The greatest difference of any slice, over that slice's norm. Slices of mere air go by the mean slice's. */
function worstSlice(
  volume: Float32Array,
  whole: Float32Array,
  { reference, geometry: { size } }: ReturnType<typeof withNumbers>,
): number {
  const slicesOf = (values: Float32Array) =>
    Array.from({ length: values.length / size ** 2 }, (_, k) =>
      values.subarray(k * size ** 2, (k + 1) * size ** 2),
    );
  const [cut, uncut, truth] = [volume, whole, reference].map(slicesOf);
  const norms = uncut.map((slice) => Math.sqrt(slice.reduce((sum, value) => sum + value * value, 0)));
  const mean = norms.reduce((sum, norm) => sum + norm) / norms.length;
  return Math.max(
    ...norms.map(
      (norm, k) => relativeError(cut[k], uncut[k]) * (truth[k].some(Boolean) ? 1 : norm / mean) || 0,
    ),
  );
}

function costOfBlocks(): Row[] {
  const idle = reconstruct(prepare(16, 16, { geometry: cone }), "").peakMiB;
  const rowOf = (
    scan: ReturnType<typeof withNumbers>,
    memory: number,
    run: ReturnType<typeof reconstruct>,
  ): Row => ({
    "Views, rows, detectors": scan.shapes.sinogram.join(" × "),
    "Setting, MiB": Math.round(memory / MiB),
    Blocks: run.blocks.length,
    "Peak above a tiny job's, MiB": Math.round(run.peakMiB - idle),
  });
  const wholeAndCut = (scan: ReturnType<typeof withNumbers>): { rows: Row[]; memory: number } => {
    const whole = reconstruct(scan, "");
    let memory = 32 * (scan.reference.length + scan.sinogram.length) + 64 * MiB;
    while (reconstruct(scan, "--max-iterations 1", { memory }).blocks.length < FEWEST_BLOCKS) memory *= 0.85;
    const cut = reconstruct(scan, "", { memory });
    const worst = { "Worst slice off the whole, %": 100 * worstSlice(cut.volume, whole.volume, scan) };
    const rows = [
      { ...rowOf(scan, 4096 * MiB, whole), "CPU s": whole.seconds, Iterations: whole.blocks[0].iterations },
      { ...rowOf(scan, memory, cut), "CPU s": cut.seconds, ...worst },
    ];
    return { rows, memory };
  };
  const large = quick ? [] : wholeAndCut(prepare(SIZE, VIEWS, { geometry: cone })).rows;
  const { rows, memory } = wholeAndCut(prepare(SMALL_SIZE, SMALL_VIEWS, { geometry: cone }));
  // The source moves out with the height, so that the cone is no steeper.
  const geometry = {
    ...cone,
    sourceToOrigin: 10 * cone.sourceToOrigin,
    sourceToDetector: 10 * cone.sourceToDetector,
  };
  const tall = prepare(SMALL_SIZE, SMALL_VIEWS, { geometry, rows: 10 * SMALL_SIZE });
  return [...large, ...rows, rowOf(tall, memory, reconstruct(tall, "--max-iterations 1", { memory }))];
}

try {
  const scan = prepare(SIZE, VIEWS, { geometry: cone });
  table(`A whole command on one thread, on a cone of ${SIZE}³ from ${VIEWS} views`, raceFdk(scan));
  table("An iteration of the default on that cone", raceIteration(scan));
  table(`The default on a parallel stack of ${SMALL_SIZE}³ from ${SMALL_VIEWS} views`, costOfCoupling());
  table("The default on a cone, whole and in blocks", costOfBlocks());
} finally {
  rmSync(folder, { recursive: true });
}
