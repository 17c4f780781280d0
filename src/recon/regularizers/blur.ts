import { type Address, MOST_REACH } from "../../kernels/operations.ts";
import type { Workspace } from "../../kernels/workspace.ts";

/** out = keep · out + gain · G x. */
export type Blurring = (out: Address, x: Address, keep?: number, gain?: number) => void;

/**
 * The weights, from the middle outward, of the fewest steps of diffusion that have this variance. Each step gives a
 * neighbour at most a quarter, so no frequency changes its sign.
 */
export function tapsOf(variance: number): number[] {
  const steps = Math.min(Math.ceil(2 * variance), MOST_REACH);
  const share = Math.min(variance / (2 * steps), 1 / 4);
  let taps = [1];
  for (let step = 0; step < steps; step++) {
    const last = (t: number): number => taps[Math.abs(t)] ?? 0;
    taps = [...taps, 0].map((own, t) => own + share * (last(t - 1) - 2 * own + last(t + 1)));
  }
  return taps;
}

/** A Gaussian with a σ for each axis of the workspace's box. */
export function blurOn(workspace: Workspace, sigmas: number[]): Blurring {
  const taps = workspace.arena.allocate(sigmas.length * (MOST_REACH + 2));
  for (const [axis, sigma] of sigmas.entries()) {
    const weights = tapsOf(sigma ** 2);
    taps.values.set([weights.length - 1, ...weights], axis * (MOST_REACH + 2));
  }
  const lines = workspace.parts * (2 * MOST_REACH + 3) + 1;
  const scratch = workspace.arena.allocate(lines * (workspace.stride + 2 * MOST_REACH)).address;
  return (out, x, keep = 0, gain = 1) =>
    workspace.overLines("blur", out, keep, gain, x, taps.address, scratch);
}
