// A lab's wide cone at real sizes, on one thread. PROXTOMO_BENCH_AGAINST may name another built checkout to compare with.
// PROXTOMO_BENCH_SCANS names a folder in which the scans are kept for the next run. `--full` adds trials of a cone of 1024³.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseNpy } from "../test/support/api.ts";
import { errorOf, withLabScan } from "./lab-scans.ts";
import { quick, type Row, table } from "./report.ts";
import { measureCommand, ownCheckout } from "./timed-command.ts";

const against = process.env.PROXTOMO_BENCH_AGAINST;

interface Run {
  flags?: string;
  checkout?: string;
  memory?: number;
  /** The first slice, row and column of its result. */
  corner?: number[];
}

function timed(
  scan: string,
  scratch: string,
  { flags = "", checkout = ownCheckout, memory, corner = [0, 0, 0] }: Run,
): Row & { "CPU s": number } {
  const output = join(scratch, "volume.npy");
  const args = ["reconstruct", join(scan, "frames"), "--params", join(scan, "params.json"), "-o", output];
  const env = memory ? { PROXTOMO_MAX_MEMORY_BYTES: String(memory) } : {};
  const cost = measureCommand([...args, ...`--threads 1 ${flags}`.trim().split(" ")], scratch, checkout, env);
  const { shape, values } = parseNpy(readFileSync(output));
  const [width, height, slices = 1] = shape.toReversed();
  const error = errorOf(scan, corner, [slices, height, width], (slice) =>
    values.subarray(slice * height * width, (slice + 1) * height * width),
  );
  return { ...cost, Error: error };
}

function compared(
  scan: string,
  scratch: string,
  runs: Record<string, Run & { isCompared?: boolean }>,
): Row[] {
  return Object.entries(runs).map(([Job, run]) => {
    const own = timed(scan, scratch, run);
    const other = run.isCompared && against && timed(scan, scratch, { ...run, checkout: against });
    return {
      Job,
      ...own,
      ...(other && {
        "The other's s": other["CPU s"],
        "Its error": other.Error,
        "Its time over ours": other["CPU s"] / own["CPU s"],
      }),
    };
  });
}

const [size, views] = quick ? [160, 113] : [320, 225];
const [side, corner] = [size / 4, [9, 3, 8.5].map((sixteenths) => (sixteenths * size) / 16)];
const [slices, rows, columns] = corner.map((start) => `${start}:${start + side}`);
await withLabScan(size, views, (scan, scratch) =>
  table(
    `A cone of ${size}³ from ${views} views`,
    compared(scan, scratch, {
      Default: { isCompared: true },
      FDK: { flags: "--method fbp", isCompared: true },
      "Default under 512 MiB": { memory: 2 ** 29 },
      [`A region of ${side}³`]: { flags: `--slices ${slices} --region ${rows},${columns}`, corner },
    }),
  ),
);

if (process.argv.includes("--full")) {
  const runs = [512, 896].flatMap((slice) => [
    [`Default, slice ${slice}`, { flags: `--slices ${slice}`, corner: [slice, 0, 0] }],
    [
      `FDK, slice ${slice}`,
      { flags: `--slices ${slice} --method fbp`, corner: [slice, 0, 0], isCompared: slice === 896 },
    ],
  ]);
  await withLabScan(1024, 720, (scan, scratch) =>
    table("Trials of a cone of 1024³ from 720 views", compared(scan, scratch, Object.fromEntries(runs))),
  );
}
