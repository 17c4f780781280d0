// The threads behind inspections and simulations.
import type { SlowTasks } from "../src/contract/tasks.ts";
import { inspectScan, locateSources, simulateToNpz, withScan } from "../src/pipeline/index.ts";
import { options, serveTasks } from "./thread.ts";

const inspect: SlowTasks["inspect"] = (submission) =>
  withScan(submission, options, (scan) => inspectScan(scan, options));

export default serveTasks({
  inspect,
  inspectSources: (request) => inspect(locateSources(request)),
  simulate: (request) => simulateToNpz(request, options),
} satisfies SlowTasks);
