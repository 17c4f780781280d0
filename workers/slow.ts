// The threads behind inspections, selections and simulations.
import type { SlowTasks } from "../src/contract/tasks.ts";
import { selectFiles } from "../src/formats/folder/select.ts";
import { inspectScan, locateSources, simulateToNpz, withScan } from "../src/pipeline/index.ts";
import { options, serveTasks } from "./thread.ts";

export default serveTasks({
  inspect: async (request) => withScan(locateSources(request), options, (scan) => inspectScan(scan, options)),
  selectFiles,
  simulate: (request) => simulateToNpz(request, options),
} satisfies SlowTasks);
