import type { ThreadSetup } from "../contract/tasks.ts";
import type { Deployment } from "./deployment.ts";
import type { GrantOptions } from "./grants.ts";
import { Intake } from "./intake.ts";
import { Jobs } from "./jobs.ts";
import { Recipes } from "./recipes.ts";
import { type RequestThreads, startRequestThreads } from "./request-threads.ts";
import { Results } from "./results.ts";
import { Room } from "./room.ts";
import { Gatherer } from "./sent-scan.ts";
import { type UploadOptions, Uploads } from "./uploads.ts";

/** What the routes call. */
export interface Services extends Deployment {
  threads: RequestThreads;
  room: Room;
  gatherer: Gatherer;
  intake: Intake;
  recipes: Recipes;
  uploads: Uploads;
  jobs: Jobs;
  results: Results;
}

export interface ServiceOptions extends Pick<ThreadSetup, "limits" | "kernel">, GrantOptions, UploadOptions {
  maxRequestSeconds: number;
  maxQueuedJobs: number;
}

export function createServices(deployment: Deployment, options: ServiceOptions): Services {
  const { limits, kernel } = options;
  const threads = startRequestThreads({ limits, kernel, log: deployment.log }, options.maxRequestSeconds);
  const { store } = deployment;
  const room = new Room(store);
  const [jobs, results] = [new Jobs(deployment, threads.quick), new Results(deployment, threads.quick)];
  const [recipes, uploads] = [
    new Recipes(store.recipes, jobs, results),
    new Uploads(store.uploads, room, options),
  ];
  const gatherer = new Gatherer(store, uploads, recipes, options);
  const intake = new Intake(deployment, threads.quick, room, gatherer, options);
  return { ...deployment, threads, room, gatherer, intake, recipes, uploads, jobs, results };
}
