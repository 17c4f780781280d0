// What a whole command costs on one thread, in plain sweeps and beside scikit-image.
// PROXTOMO_BENCH_AGAINST may name another built checkout, to run the same commands with.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { encodeNpy } from "../src/formats/index.ts";
import { rmse } from "../src/numerics/quality.ts";
import { parseNpy } from "../test/support/api.ts";
import { System } from "../test/support/setups.ts";
import { type ObjectScan, scanObject } from "./objects.ts";
import { scikitImage } from "./peers.ts";
import { quick, type Row, table } from "./report.ts";
import { ownCheckout, timeCommand } from "./timed-command.ts";

interface CommandCase {
  method: "tv-pps" | "fbp";
  slices: number;
  size: number;
  views: number;
  /** The fastest of so many runs counts. */
  runs: number;
}

const cases: CommandCase[] = [
  { method: "tv-pps", slices: 1, size: 32, views: 24, runs: 5 },
  { method: "tv-pps", slices: 1, size: 512, views: 60, runs: 3 },
  { method: "tv-pps", slices: 1, size: 1024, views: 750, runs: 2 },
  { method: "fbp", slices: 4, size: 2048, views: 1500, runs: 2 },
];
/** scikit-image's time goes with the views, and all of them would take many minutes. */
const PEER_VIEWS = 12;

const against = process.env.PROXTOMO_BENCH_AGAINST;
const folder = mkdtempSync(join(tmpdir(), "proxtomo-bench-"));
const [input, output] = ["scan.npy", "image.npy"].map((name) => join(folder, name));

function writeScan({ sinogram }: ObjectScan, { slices, size, views }: CommandCase): void {
  const stack = new Float32Array(slices * sinogram.length);
  for (let row = 0; row < slices * views; row++) {
    const view = Math.floor(row / slices);
    stack.set(sinogram.subarray(view * size, (view + 1) * size), row * size);
  }
  writeFileSync(input, encodeNpy([views, slices, size], stack));
}

/** The error is that of the first slice, as a share of the true image's greatest value. */
function measure(checkout: string, { method, runs }: CommandCase, { reference }: ObjectScan) {
  const args = ["reconstruct", input, "-o", output, "--method", method, "--threads", "1"];
  const seconds = Math.min(...Array.from({ length: runs }, () => timeCommand(args, checkout).cpu));
  const image = parseNpy(readFileSync(output)).values.subarray(0, reference.length);
  return { seconds, error: rmse(image, reference) / reference.reduce((a, b) => Math.max(a, b)) };
}

/** The seconds of one sweep of plain ART, without its residual. */
function sweepSeconds({ geometry, sinogram }: ObjectScan): number {
  const system = new System(geometry);
  const plain = { method: "plain", maxIterations: 4, tolerance: 0 } as const;
  const resolved = new System(geometry).resolve({ sinogram }, plain);
  const { history } = system.solve({ sinogram }, resolved).metrics;
  system.close();
  return Math.min(...history.slice(1).map(({ seconds }, n) => seconds - history[n].seconds));
}

function rowOf(one: CommandCase): Row {
  const { method, slices, size, views } = one;
  const scan = scanObject("foam", { size, views, photons: 1e4, seed: 1 });
  writeScan(scan, one);
  const own = measure(ownCheckout, one, scan);
  const other = against && measure(against, one, scan);
  const peer = scikitImage(scan.reference, PEER_VIEWS, 1);
  const scale = (slices * views) / PEER_VIEWS;
  return {
    Job: `${method === "fbp" ? "FBP" : "Default"}, ${slices > 1 ? `${slices} × ` : ""}${size}² × ${views}`,
    "CPU s": own.seconds,
    "In plain sweeps": own.seconds / (slices * sweepSeconds(scan)),
    "Error, %": 100 * own.error,
    ...(peer && { "`iradon`, s": scale * peer.iradon, "One `iradon_sart` sweep, s": scale * peer.sweep }),
    ...(other && {
      "Other's time over ours": other.seconds / own.seconds,
      "Our error over its": own.error / other.error,
    }),
  };
}

try {
  table(
    "A whole command on one thread, on a foam with 10⁴ photons",
    cases.slice(0, quick ? 2 : undefined).map(rowOf),
  );
} finally {
  rmSync(folder, { recursive: true });
}
