// The threads behind submissions and downloads.
import { historyRows } from "../src/contract/history.ts";
import type { QuickTasks } from "../src/contract/tasks.ts";
import { encodePng, npyHeader, tiffHeader } from "../src/formats/index.ts";
import { readPlane } from "../src/jobs/store/planes.ts";
import { bytesOf, readSliceMetrics } from "../src/jobs/store/slice-file.ts";
import { acceptSources, checkScan, locateSources, middleRowOf } from "../src/pipeline/index.ts";
import { readPreview } from "./preview.ts";
import { options, serveTasks } from "./thread.ts";
import { warmUp } from "./warm-up.ts";

await warmUp((submission) => checkScan(submission, options));

export default serveTasks({
  check: (submission) => checkScan(submission, options),

  checkSources: (request) => acceptSources(request, options),

  middleRow: (scan) => middleRowOf("access" in scan ? locateSources(scan) : scan, options),

  async imageHeader(image) {
    const { format, slices, height, size } = image;
    return format === "tiff"
      ? tiffHeader(image)
      : npyHeader(slices === 1 ? [height, size] : [slices, height, size]);
  },

  plane: async (order) => bytesOf(readPlane(order)),

  async planePng(order) {
    const values = readPlane(order);
    return encodePng(values, { width: order.size, height: values.length / order.size, window: order.window });
  },

  async previewPng(path) {
    const preview = await readPreview(path);
    return preview && encodePng(preview.image, { width: preview.size, height: preview.size });
  },

  async historyRows({ path, size, index }) {
    return historyRows(index, JSON.parse(String(await readSliceMetrics(path, size))).history);
  },
} satisfies QuickTasks);
