/** `auto` against its targets on Shepp-Logan, and against a grid search of schedules of plain TV on random objects. */

import type { AlgorithmParams } from "../src/contract/algorithm-params.ts";
import { defaultScanLimits } from "../src/contract/limits.ts";
import type { Simulation } from "../src/contract/simulation.ts";
import { rmse } from "../src/numerics/quality.ts";
import { simulate } from "../src/simulate/index.ts";
import { System, withNumbers } from "../test/support/setups.ts";
import { type ObjectScan, objects, scanObject } from "./objects.ts";
import { randomPhantom } from "./random-phantom.ts";
import { quick, type Row, table } from "./report.ts";

/** Phantoms from this seed up played no part in fitting the schedule's constants. */
const FIRST_SEED = 5000;
const GOOD_ENOUGH = 0.001;

const simulated = (request: Simulation): ObjectScan => withNumbers(simulate(request, defaultScanLimits));

/** The RMSE of `auto`, and the least RMSE of the other schedules, which may depend on what `auto` chose. */
function errorsOf(
  { sinogram, reference, geometry }: ObjectScan,
  others: (auto: AlgorithmParams) => AlgorithmParams[],
): { auto: number; best: number } {
  const system = new System(geometry);
  const errorOf = (params: AlgorithmParams): number =>
    rmse(system.solve({ sinogram }, params).image, reference);
  const { resolved } = system.tuned({ sinogram });
  const errors = { auto: errorOf(resolved), best: Math.min(...others(resolved).map(errorOf)) };
  system.close();
  return errors;
}

/** Geometric schedules of β and λ without momentum, and schedules with momentum that end on each weight. */
function grid(auto: AlgorithmParams): AlgorithmParams[] {
  const { attenuation = 1 } = auto;
  const base = {
    ...auto,
    adaptive: false,
    blur: 0,
    steering: 0,
    groups: 1,
    relaxation: 1,
    proxIterations: 6,
    tolerance: 0,
    maxIterations: 120,
  };
  const relaxations = [
    { relaxation: 1.5, relaxationDecay: 1 },
    { relaxation: 1.2, relaxationDecay: 0.97 },
    { relaxation: 0.7, relaxationDecay: 0.96 },
  ];
  const geometric = relaxations.flatMap((steps) =>
    [0.02, 0.05, 0.12, 0.3].flatMap((share) =>
      [0.94, 0.96, 0.98].map((gamma) => ({
        ...base,
        ...steps,
        beta0: share * attenuation,
        gamma,
        weight: 0,
        momentum: 0,
      })),
    ),
  );
  const accelerated = Array.from({ length: 18 }, (_, n) => {
    const weight = 2 ** (1 - n);
    const first = Math.max(weight, 0.07);
    const relaxationDecay = Math.min(0.8, 0.01 / Math.sqrt(weight)) ** (1 / 120);
    const gamma = relaxationDecay * (weight / first) ** (1 / 90);
    return {
      ...base,
      relaxationDecay,
      beta0: first * attenuation,
      gamma,
      weight: weight * attenuation,
      momentum: 0.92,
    };
  });
  return [...geometric, ...accelerated];
}

const targets: [number, number[]][] = [
  [0, [0.00097, 0.00046, 0.00022]],
  [0.001, [0.008, 0.005, 0.004]],
  [0.01, [0.035, 0.028, 0.025]],
];
table(
  "RMSE of auto on Shepp-Logan, 200² (and its limit)",
  targets.map(([sigma, limits]) => {
    const cells = (quick ? [60] : [60, 90, 120]).map((views, n) => {
      const { auto } = errorsOf(
        simulated({ views, detectors: 201, image: { size: 200 }, noise: { type: "gaussian", sigma } }),
        () => [],
      );
      return [`${views} views`, `${auto.toPrecision(2)} (${limits[n]})`];
    });
    return { σ: sigma, ...Object.fromEntries(cells) };
  }),
);

let seed = FIRST_SEED;
const rows: Row[] = [];
for (const projection of ["discrete", "analytic"] as const) {
  for (const sigma of quick ? [0.003] : [0, 0.001, 0.003, 0.01, 0.03]) {
    const cells = (quick ? [30] : [20, 30, 60, 120]).map((views) => {
      const request = { phantom: randomPhantom(seed), seed: seed++, views, projection, image: { size: 128 } };
      const { auto, best } = errorsOf(simulated({ ...request, noise: { type: "gaussian", sigma } }), grid);
      return [`${views} views`, auto < GOOD_ENOUGH ? `RMSE < ${GOOD_ENOUGH}` : (auto / best).toFixed(2)];
    });
    rows.push({ Data: projection, σ: sigma, ...Object.fromEntries(cells) });
  }
}
table("RMSE of auto over that of the best of 54 schedules, on random phantoms of 128² (target 1.25)", rows);

table(
  "The same on foams, textures and smooth objects of 128², with counted photons",
  (Object.keys(objects) as (keyof typeof objects)[]).flatMap((name) =>
    (quick ? [1e4] : [1e3, 1e5]).map((photons) => {
      const cells = (quick ? [30] : [20, 30, 60, 120]).map((views) => {
        const { auto, best } = errorsOf(scanObject(name, { size: 128, views, photons, seed: seed++ }), grid);
        return [`${views} views`, (auto / best).toFixed(2)];
      });
      return { Object: name, Photons: photons, ...Object.fromEntries(cells) };
    }),
  ),
);
