/** How often sound scans are doubted, how often spoiled ones are, and what guesses and review add to a job. */

import { defaultScanLimits } from "../src/contract/limits.ts";
import type { Warning } from "../src/contract/problem.ts";
import { graded } from "../src/contract/warnings/index.ts";
import { reconstruct } from "../src/index.ts";
import { simulate } from "../src/simulate/index.ts";
import { plan } from "../test/support/pipeline.ts";
import { type Drawn, drawSetup, mistakes, submissionOf } from "../test/support/random-scans.ts";
import { withNumbers } from "../test/support/setups.ts";
import { quick, type Row, table } from "./report.ts";

const isDoubted = ({ warnings }: { warnings: Warning[] }): boolean =>
  graded(warnings).some(({ grade }) => grade === "doubt");
const setups = (count: number): Drawn[] => Array.from({ length: count }, (_, i) => drawSetup(10_000 + i));

const kinds: Record<string, (setup: Drawn) => boolean> = {
  All: () => true,
  Truncated: ({ isTruncated }) => isTruncated,
  "Under 300 photons": ({ photons }) => photons < 300,
  "300 or more": ({ photons }) => photons >= 300,
};

/** The percentage of each kind of scan that gets a doubt. */
async function shares(all: Drawn[], run: (setup: Drawn) => Promise<{ warnings: Warning[] }>): Promise<Row> {
  const doubted = new Set<Drawn>();
  for (const setup of all) if (isDoubted(await run(setup))) doubted.add(setup);
  const shareOf = (some: Drawn[]): number =>
    (100 * some.filter((setup) => doubted.has(setup)).length) / some.length;
  return {
    Scans: all.length,
    ...Object.fromEntries(Object.entries(kinds).map(([name, is]) => [name, shareOf(all.filter(is))])),
  };
}

const sound = await shares(setups(quick ? 20 : 300), (setup) => {
  const { files, params } = submissionOf(setup);
  return reconstruct(files, params);
});
table("Sound scans that are doubted, in % (target under 2)", [sound]);

const spoiled: Row[] = [];
for (const [Mistake, spoil] of Object.entries(mistakes)) {
  const caught = await shares(setups(quick ? 6 : 40), (setup) => {
    const { files, params } = spoil(setup);
    return plan(files, params);
  });
  spoiled.push({ Mistake, ...caught });
}
table("Spoiled scans that are doubted, in %", spoiled);

async function cpuSeconds<T>(work: () => Promise<T>): Promise<[number, T]> {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return [(user + system) / 1e6, result];
}

// Planning holds every guess. The review of the result is one pass over the rays, and is counted with the job.
const costs: Row[] = [];
const [size, views] = quick ? [256, 180] : [1024, 750];
const { sinogram, geometry } = withNumbers(simulate({ views, image: { size } }, defaultScanLimits));
const shape = [views, geometry.detectors];
const peak = sinogram.reduce((most, value) => Math.max(most, value));
// Hardening leaves a misfit, as real scans do, so that rivals are tried.
for (const [Beam, hardening] of [
  ["ideal", 0],
  ["hardening", 0.2],
] as const) {
  const files = { sinogram: { shape, values: sinogram.map((p) => p * (1 - (hardening * p) / peak)) } };
  const [planning] = await cpuSeconds(() => plan(files));
  const [job] = await cpuSeconds(() => reconstruct(files));
  costs.push({
    Scan: `${size}² × ${views}`,
    Beam,
    "Planning, s": planning,
    "Job, s": job,
    "Added share": planning / (job - planning),
  });
}
table("What planning adds to a default job without parameters (target at 1024²: 0.25)", costs);
