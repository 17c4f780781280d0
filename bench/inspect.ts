/** How long `proxtomo inspect` takes on each real scan, from its start to its exit. PROXTOMO_BENCH_AGAINST may name another built checkout. */
import { join } from "node:path";
import { table } from "./report.ts";
import { timeCommand } from "./timed-command.ts";

const samples = process.env.PROXTOMO_TEST_DATA;
const against = process.env.PROXTOMO_BENCH_AGAINST;
const scans = [
  "chip.txrm",
  "cylinder-cone",
  "dendrites.mat",
  "diad-nexus",
  ...["ta", "tb", "tc", "td"].map((disc) => `htc2022_${disc}_full.mat`),
  "needle-tilt-series",
  "neutron-360.tif",
  "pet-transmission",
  "pin-tiffs",
  "tooth.h5",
];

if (samples) {
  table(
    "Seconds to inspect a real scan (target 2)",
    scans.map((name) => {
      const secondsOf = (checkout?: string): number =>
        timeCommand(["inspect", join(samples, "real", name)], checkout).wall;
      const Seconds = secondsOf();
      return {
        Scan: name,
        Seconds,
        ...(against && { "Ours over the other's": Seconds / secondsOf(against) }),
      };
    }),
  );
} else {
  console.log("Skipping inspection: PROXTOMO_TEST_DATA does not name the folder of sample scans.\n");
}
