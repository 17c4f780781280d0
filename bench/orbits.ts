// What other orbits cost on one thread: an iteration beside the upright cone's, and a long helix beside a short one.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Simulation } from "../src/contract/simulation.ts";
import { encodeNpy } from "../src/formats/index.ts";
import { withProjector } from "../src/projectors/index.ts";
import { resolveAlgorithm, solve } from "../src/recon/index.ts";
import { beaded, orbitScan, source } from "../test/support/orbits.ts";
import { quick, type Row, table } from "./report.ts";
import { measureCommand } from "./timed-command.ts";

const [SIZE, VIEWS] = quick ? [64, 40] : [192, 90];
const ITERATIONS = 3;

function iteration(geometry: Simulation["geometry"], isFree: boolean, isGeneral = false): number {
  const scan = orbitScan({
    image: { size: SIZE, depth: SIZE },
    phantom: beaded(1, 0),
    views: VIEWS,
    detectors: SIZE,
    rows: SIZE,
    geometry,
  });
  const rays = { sinogram: scan.sinogram.values };
  const timed = (projector: Parameters<typeof solve>[0]): number => {
    const fixed = { coupling: 1, relaxation: 0.3, groups: 5, maxIterations: ITERATIONS, tolerance: 0 };
    // The order of the rays makes no difference to the time.
    const { history } = solve(projector, rays, resolveAlgorithm(projector, rays, fixed)).metrics;
    return (history[history.length - 1].seconds - history[0].seconds) / (history.length - 1);
  };
  return withProjector({ ...scan.geometry, isFree }, scan.grid, timed, { isGeneral });
}

const upright = iteration(source, false);
const others = {
  "The same, by the general projector": iteration(source, true, true),
  "A cone under a slant of 30°": iteration({ ...source, slant: 30 }, true),
  "A cone under a slant of 60°": iteration({ ...source, slant: 60 }, true),
  "Laminography in a parallel beam": iteration({ slant: 30 }, true),
};
table(
  `An iteration at ${SIZE}³ from ${VIEWS} views`,
  Object.entries({ "An upright cone": upright, ...others }).map(([Orbit, Seconds]) => ({
    Orbit,
    Seconds,
    "Over the upright cone's": Seconds / upright,
  })),
);

const folder = mkdtempSync(join(tmpdir(), "proxtomo-bench-"));

function job(Job: string, request: Simulation, hasVectors = false): Row {
  const [scan, [frames, params, vectors, output]] = [
    orbitScan(request),
    ["scan.npy", "params.json", "orbit.txt", "volume.npy"].map((name) => join(folder, name)),
  ];
  const { geometry, ...rest } = scan.params;
  writeFileSync(frames, encodeNpy(scan.sinogram.shape, scan.sinogram.values));
  writeFileSync(params, JSON.stringify(hasVectors ? rest : scan.params));
  writeFileSync(
    vectors,
    scan.vectors.values.map((value, n) => `${value.toFixed(8)}${n % 12 < 11 ? " " : "\n"}`).join(""),
  );
  const args = [
    "reconstruct",
    frames,
    "--params",
    params,
    "-o",
    output,
    "--threads",
    "1",
    ...(hasVectors ? ["--vectors", vectors] : []),
  ];
  return { Job, ...measureCommand(args, folder) };
}

const width = quick ? 32 : 100;
const helixOf = (widths: number): Simulation => ({
  image: { size: width, depth: widths * width },
  phantom: [{ value: 1, a: 0.8, b: 0.7 }, ...beaded(widths, 6).slice(1)],
  geometry: { ...source, helixFeed: 0.5 },
});
const cone = { image: { size: SIZE / 2 }, views: VIEWS, geometry: source };
table("Whole commands", [
  job("A circle from its parameters", cone),
  job("From its vectors", cone, true),
  job(`A helix of ${width}² × ${4 * width}`, helixOf(4)),
  job("Ten times as long", helixOf(40)),
]);
rmSync(folder, { recursive: true });
