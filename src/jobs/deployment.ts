import type { Logger } from "pino";
import { EmbeddedQueue } from "./queue/embedded-queue.ts";
import type { TaskQueue } from "./queue/queue.ts";
import { DataDirectory } from "./store/data-directory.ts";
import { JobStore } from "./store/store.ts";

/** This process's hold on what all of a deployment's processes share. */
export interface Deployment {
  store: JobStore;
  queue: TaskQueue;
  log: Logger;
}

export interface DeploymentOptions {
  dataDir: string;
  minFreeBytes: number;
  redisUrl?: string;
  /** Whether the store is open to the group of its folders. */
  shareWithGroup?: boolean;
}

async function openQueue(redisUrl: string | undefined, storeId: string, log: Logger): Promise<TaskQueue> {
  if (!redisUrl) return new EmbeddedQueue();
  const { RedisQueue } = await import("./queue/redis/redis-queue.ts");
  const queue = new RedisQueue(redisUrl, storeId, log);
  await queue.firstContact();
  return queue;
}

export async function openDeployment(options: DeploymentOptions, log: Logger): Promise<Deployment> {
  const { dataDir: path, minFreeBytes, redisUrl, shareWithGroup } = options;
  const lock = redisUrl ? "shared" : "exclusive";
  const directory = await DataDirectory.open({ path, minFreeBytes, lock, shareWithGroup }).catch(
    (error: Error) => {
      throw new Error(`The data directory ${path} (PROXTOMO_DATA_DIR) can't be used: ${error.message}.`);
    },
  );
  return { store: new JobStore(directory), queue: await openQueue(redisUrl, directory.id, log), log };
}

export async function closeDeployment({ store, queue }: Deployment): Promise<void> {
  queue.close();
  await store.directory.close();
}
