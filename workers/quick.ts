// The threads behind submissions and downloads.
import { move, transferableSymbol, valueSymbol } from "piscina";
import { historyRows } from "../src/contract/history.ts";
import type { QuickTasks, TaskRequest } from "../src/contract/tasks.ts";
import { admitDeliveries } from "../src/delivery/admit.ts";
import { encodePng, sliceWindow } from "../src/formats/index.ts";
import { readBand, readCoarse } from "../src/jobs/store/planes.ts";
import { searchJobs } from "../src/jobs/store/search.ts";
import { readSketch } from "../src/jobs/store/sketch-file.ts";
import { summarize, withSlice } from "../src/jobs/store/slice-file.ts";
import { acceptScan, checkScan, locateSources, middleRowOf } from "../src/pipeline/index.ts";
import { measureOutput, png, readOutput, valueRange } from "./downloads.ts";
import { readPreview } from "./preview.ts";
import { options, serveTasks } from "./thread.ts";
import { warmUp } from "./warm-up.ts";

await warmUp((submission) => checkScan(submission, options));

const serve = serveTasks({
  check: (request) => acceptScan(request, options),

  middleRow: async (request) => middleRowOf(locateSources(request), options),

  admitDeliveries: ({ deliver, access, sources }) => admitDeliveries(deliver, access, sources),

  band: async (order) => readBand(order),

  coarsePlane: async (order) => readCoarse(order),

  valueRange,

  async sketchWindow(folder) {
    const sketch = readSketch(folder);
    return sketch && sliceWindow(sketch.values);
  },

  measureOutput,

  readOutput,

  png,

  async previewPng(path) {
    const preview = await readPreview(path);
    return preview && encodePng(preview.image, { width: preview.width, height: preview.height });
  },

  summarize: async (order) => summarize(order, order.slices),

  sliceMetrics: async (order) => withSlice(order, order.slice, (file) => file.metrics()),

  historyRows: async (order) =>
    withSlice(order, order.slice, (file) => historyRows(order.slice, JSON.parse(file.metrics()))),

  search: async (order) => searchJobs(order),
} satisfies QuickTasks);

/** Large arrays are handed over, not copied. No task keeps one. */
export default async (request: TaskRequest): Promise<unknown> => {
  const reply = await serve(request);
  const arrays = ["value" in reply && reply.value].flat().filter((value) => ArrayBuffer.isView(value));
  const buffers = arrays.flatMap(({ buffer, byteLength }) => (byteLength >= 2 ** 16 ? [buffer] : []));
  return move({ [transferableSymbol]: [...new Set(buffers)], [valueSymbol]: reply });
};
