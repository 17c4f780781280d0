/** One iteration of plain ART, a sweep and its residual, on each kernel against the scalar baseline. */

import { defaultScanLimits } from "../src/contract/limits.ts";
import { type Backend, chooseBackend, nativeBackends } from "../src/kernels/backends.ts";
import { withDefaults } from "../src/recon/settings.ts";
import { simulate } from "../src/simulate/index.ts";
import { System, withNumbers } from "../test/support/setups.ts";
import { operatorOf } from "../test/support/systems.ts";
import { scikitImage } from "./peers.ts";
import { quick, type Row, table } from "./report.ts";
import { ScalarArt } from "./scalar-art.ts";

/** Seconds. Whatever else the machine does only ever adds time, so each is the least of several. */
interface Times {
  sweep: number;
  iteration: number;
}

const sizes = quick
  ? [[200, 60]]
  : [
      [200, 60],
      [512, 180],
      [1024, 360],
      [2048, 720],
    ];
const wasm = chooseBackend("wasm").backend;
const backends = chooseBackend("auto").backend === wasm ? [wasm] : [wasm, ...nativeBackends().reverse()];
/** A fan of 28°, with the source two image widths from the axis. */
const fan = { sourceToOrigin: 4, sourceToDetector: 8 };

/** The least time of as many runs as fit into three seconds, and of two at least. */
function fastest(work: () => void): number {
  let least = Number.POSITIVE_INFINITY;
  for (let runs = 0, end = performance.now() + 3000; runs < 2 || performance.now() < end; runs++) {
    const began = performance.now();
    work();
    least = Math.min(least, (performance.now() - began) / 1000);
  }
  return least;
}

function timeBaseline({
  geometry,
  sinogram,
}: ReturnType<typeof withNumbers>): Times & { firstResidual: number } {
  const art = new ScalarArt(geometry);
  art.sweep(sinogram);
  const firstResidual = art.residual(sinogram);
  const sweep = fastest(() => art.sweep(sinogram));
  return { sweep, iteration: sweep + fastest(() => art.residual(sinogram)), firstResidual };
}

/** The iteration is timed in the real loop, so it includes the bounds and the objective. */
function timeKernel(
  { geometry, sinogram }: ReturnType<typeof withNumbers>,
  backend: Backend,
  threads = 1,
): Times & { firstResidual: number } {
  const system = new System(geometry, { kernel: backend, threads: () => threads });
  const maxIterations = Math.max(3, Math.min(60, Math.round(2e9 / (sinogram.length * geometry.size))));
  const params = system.resolve(
    { sinogram },
    { preset: "paper", method: "plain", epsilon: 0, maxIterations },
  );
  const { history } = system.solve({ sinogram }, params).metrics;
  const iteration = Math.min(...history.slice(1).map(({ seconds }, n) => seconds - history[n].seconds));
  const art = operatorOf(system.equations({ sinogram }, { min: 0, max: null }), withDefaults(params));
  const x = system.workspace.image();
  const sweep = fastest(() => art.apply(x, 1, 0));
  system.close();
  return { sweep, iteration, firstResidual: history[0].residual };
}

for (const [size, views] of sizes) {
  const request = { views, detectors: size, image: { size } };
  const parallel = withNumbers(simulate(request, defaultScanLimits));
  const fanned = withNumbers(simulate({ ...request, geometry: fan }, defaultScanLimits));
  const baseline = timeBaseline(parallel);
  const columns = ({ sweep, iteration }: Times): Row => ({
    "Sweep, ms": 1000 * sweep,
    "× baseline": baseline.sweep / sweep,
    "Iteration, ms": 1000 * iteration,
    "× baseline's": baseline.iteration / iteration,
    "ns per step": (1e9 * iteration) / (views * size * size),
  });
  const rows: Row[] = [{ Code: "scalar JavaScript", ...columns(baseline) }];
  const peer = size <= 512 ? scikitImage(parallel.reference, views, 2) : undefined;
  if (peer)
    rows.push({
      Code: "scikit-image `iradon_sart`",
      "Sweep, ms": 1000 * peer.sweep,
      "× baseline": baseline.sweep / peer.sweep,
    });
  for (const backend of backends) {
    const times = timeKernel(parallel, backend);
    if (Math.abs(times.firstResidual / baseline.firstResidual - 1) > 1e-3)
      throw new Error("The kernel and the baseline differ.");
    rows.push({
      Code: backend.instructionSet,
      ...columns(times),
      "Fan over parallel": timeKernel(fanned, backend).iteration / times.iteration,
      "Gain of a second thread": times.iteration / timeKernel(parallel, backend, 2).iteration,
    });
  }
  table(`Plain ART at ${size}² with ${views} views`, rows);
}
