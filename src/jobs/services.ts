import type { ThreadSetup } from "../contract/tasks.ts";
import type { Deployment } from "./deployment.ts";
import { Intake } from "./intake.ts";
import { Jobs } from "./jobs.ts";
import { type RequestThreads, startRequestThreads } from "./request-threads.ts";
import { Results } from "./results.ts";
import { Room } from "./room.ts";

/** What the routes call. */
export interface Services extends Deployment {
  threads: RequestThreads;
  room: Room;
  intake: Intake;
  jobs: Jobs;
  results: Results;
}

export interface ServiceOptions extends Pick<ThreadSetup, "limits" | "kernel"> {
  maxRequestSeconds: number;
  maxQueuedJobs: number;
}

export function createServices(deployment: Deployment, options: ServiceOptions): Services {
  const { limits, kernel } = options;
  const threads = startRequestThreads({ limits, kernel, log: deployment.log }, options.maxRequestSeconds);
  const room = new Room(deployment.store);
  return {
    ...deployment,
    threads,
    room,
    intake: new Intake(deployment, threads.quick, room, options.maxQueuedJobs),
    jobs: new Jobs(deployment, threads.quick),
    results: new Results(deployment, threads.quick),
  };
}
