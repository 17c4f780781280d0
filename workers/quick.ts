// The threads behind submissions and downloads.
import { historyRows } from "../src/contract/history.ts";
import { imageShapeOf } from "../src/contract/plan.ts";
import type { QuickTasks } from "../src/contract/tasks.ts";
import { encodePng, npyHeader, tiffHeader } from "../src/formats/index.ts";
import { readSliceImage, readSliceMetrics } from "../src/jobs/store/slice-file.ts";
import { acceptSources, checkScan } from "../src/pipeline/index.ts";
import { readPreview } from "./preview.ts";
import { options, serveTasks } from "./thread.ts";
import { warmUp } from "./warm-up.ts";

await warmUp((submission) => checkScan(submission, options));

export default serveTasks({
  check: (submission) => checkScan(submission, options),

  checkSources: (request) => acceptSources(request, options),

  imageHeader: async (image) => (image.format === "npy" ? npyHeader(imageShapeOf(image)) : tiffHeader(image)),

  async slicePng({ path, size, window }) {
    return encodePng(await readSliceImage(path, size), { width: size, height: size, window });
  },

  async previewPng(path) {
    const preview = await readPreview(path);
    return preview && encodePng(preview.image, { width: preview.size, height: preview.size });
  },

  async historyRows({ path, size, index }) {
    return historyRows(index, JSON.parse(String(await readSliceMetrics(path, size))).history);
  },
} satisfies QuickTasks);
