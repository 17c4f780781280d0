// The threads that put results where they belong.
import { pagesOf } from "../src/contract/outputs.ts";
import type { DeliveryOrder, DeliveryTasks } from "../src/contract/tasks.ts";
import { deliver, placeOf } from "../src/delivery/deliver.ts";
import { exportOf } from "../src/formats/index.ts";
import { type FolderMember, segmentOf } from "../src/formats/write/segments.ts";
import { png, readerOf } from "./downloads.ts";
import { serveTasks } from "./thread.ts";

async function filesOf({
  destination: { format, isFolder },
  image,
  values,
}: DeliveryOrder): Promise<FolderMember[]> {
  if (format === "png") return [{ path: "", segments: [segmentOf(await png({ image, values }))] }];
  return exportOf({ image, read: readerOf(values, pagesOf(image).width) }, format, { asFolder: isFolder });
}

export default serveTasks({
  async deliver(order) {
    const place = await placeOf(order.destination, order.jobId);
    if (order.isRetry) await place.tidy();
    return deliver(await filesOf(order), order.destination, place);
  },

  async tidy({ jobId, destinations }) {
    for (const destination of destinations) await (await placeOf(destination, jobId)).tidy();
  },
} satisfies DeliveryTasks);
