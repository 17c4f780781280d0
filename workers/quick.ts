// The threads behind submissions and downloads.
import { historyRows } from "../src/contract/history.ts";
import type { QuickTasks } from "../src/contract/tasks.ts";
import { encodePng } from "../src/formats/index.ts";
import { readBand } from "../src/jobs/store/planes.ts";
import { readSliceMetrics } from "../src/jobs/store/slice-file.ts";
import { acceptSources, checkScan, locateSources, middleRowOf } from "../src/pipeline/index.ts";
import { measureOutput, readerOf, readOutput, valueRange } from "./downloads.ts";
import { readPreview } from "./preview.ts";
import { options, serveTasks } from "./thread.ts";
import { warmUp } from "./warm-up.ts";

await warmUp((submission) => checkScan(submission, options));

export default serveTasks({
  check: (submission) => checkScan(submission, options),

  checkSources: (request) => acceptSources(request, options),

  middleRow: (scan) => middleRowOf("access" in scan ? locateSources(scan) : scan, options),

  band: async (order) => readBand(order),

  valueRange,

  measureOutput,

  readOutput,

  png: ({ values, ...picture }) =>
    encodePng(readerOf(values, picture.width)(0, { start: 0, stop: picture.height }), picture),

  async previewPng(path) {
    const preview = await readPreview(path);
    return preview && encodePng(preview.image, { width: preview.size, height: preview.size });
  },

  async historyRows({ path, size, index }) {
    return historyRows(index, JSON.parse(String(await readSliceMetrics(path, size))));
  },
} satisfies QuickTasks);
