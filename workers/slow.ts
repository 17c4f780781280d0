// The threads behind inspections and simulations.
import type { SlowTasks } from "../src/contract/tasks.ts";
import { inspectScan, locateSources, simulateToNpz, withScan } from "../src/pipeline/index.ts";
import { options, serveTasks } from "./thread.ts";

export default serveTasks({
  inspect: async (request) => withScan(locateSources(request), options, (scan) => inspectScan(scan, options)),
  simulate: (request) => simulateToNpz(request, options),
} satisfies SlowTasks);
