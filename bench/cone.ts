// What volumes cost on one thread: FDK beside a peer's, and coupling.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { defaultScanLimits } from "../src/contract/limits.ts";
import type { Simulation } from "../src/contract/simulation.ts";
import { encodeNpy } from "../src/formats/index.ts";
import { simulate } from "../src/simulate/index.ts";
import { parseNpy } from "../test/support/api.ts";
import { withNumbers } from "../test/support/setups.ts";
import { plastimatchFdk } from "./plastimatch.ts";
import { quick, type Row, table } from "./report.ts";
import { timeCommand } from "./timed-command.ts";

const [SIZE, VIEWS] = quick ? [64, 48] : [256, 180];
/** The trials that need several whole solves take a smaller volume. */
const [SMALL_SIZE, SMALL_VIEWS] = quick ? [80, 24] : [128, 60];
const folder = mkdtempSync(join(tmpdir(), "proxtomo-bench-"));
const [input, params, output] = ["scan.npy", "params.json", "volume.npy"].map((name) => join(folder, name));
const cone = { type: "cone", sourceToOrigin: 5, sourceToDetector: 10 } as const;

/** Simulates the 3-D head, as the input of the commands that follow. */
function prepare(size: number, views: number, request: Simulation): ReturnType<typeof withNumbers> {
  const noise = { type: "gaussian", sigma: 0.002 } as const;
  const scan = withNumbers(
    simulate({ image: { size }, views, detectors: size, noise, ...request }, defaultScanLimits),
  );
  writeFileSync(input, encodeNpy(scan.shapes.sinogram, scan.sinogram));
  return scan;
}

function reconstruct(
  scan: ReturnType<typeof withNumbers>,
  flags: string,
): { seconds: number; volume: Float32Array } {
  writeFileSync(params, JSON.stringify(scan.params));
  const { cpu } = timeCommand([
    "reconstruct",
    input,
    "--params",
    params,
    "-o",
    output,
    ...`--threads 1 ${flags}`.split(" "),
  ]);
  return { seconds: cpu, volume: parseNpy(readFileSync(output)).values };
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
  const peer = plastimatchFdk(scan, folder);
  const runs = { FDK: own, "plastimatch's FDK": peer };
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

try {
  const scan = prepare(SIZE, VIEWS, { geometry: cone });
  table(`A whole command on one thread, on a cone of ${SIZE}³ from ${VIEWS} views`, raceFdk(scan));
  table(`The default on a parallel stack of ${SMALL_SIZE}³ from ${SMALL_VIEWS} views`, costOfCoupling());
} finally {
  rmSync(folder, { recursive: true });
}
