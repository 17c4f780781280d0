import { addressOf } from "../../kernels/arena.ts";
import { RUN_GAP } from "../../kernels/operations.ts";
import type { Equations } from "../equations.ts";
import type { PlacedRun } from "../projector.ts";
import type { Sweep } from "./art.ts";

/** Kaczmarz's sweep on every plane of a stack. It runs wholly in the kernels, so that threads can share the planes. */
export function stackSweep(equations: Equations): Sweep<PlacedRun> {
  const { workspace, system } = equations;
  const { arena, box, parts } = workspace;
  const { projector, geometry } = system;
  const tables = [equations.data, equations.weights(), equations.predicted];
  const [data, weights, predicted] = tables.map(addressOf);
  const given = projector.overlaps().bands;
  const bands = arena.allocate(given.length * projector.rays);
  for (const [lag, band] of given.entries()) bands.values.set(band, lag * projector.rays);
  const room = 16 * Math.ceil(geometry.detectors / 16) + 2 * RUN_GAP;
  const scratch = arena.allocate(2 * room * parts).address;
  const { address, values } = arena.allocate(4 * projector.views.flat().length);
  const visits = new Uint32Array(values.buffer, values.byteOffset, values.length);

  return (x, runs, relaxation, direction) => {
    for (const [n, { record, start, reversed, bandwidth }] of runs.entries())
      visits.set([record, start, Number(reversed), bandwidth], 4 * n);
    const order = [address, runs.length, direction, relaxation] as const;
    const rays = [data, weights, predicted, bands.address, projector.rays] as const;
    workspace.overRuns("sweepPlanes", box.planes, x.address, ...order, ...rays, scratch, room);
  };
}
