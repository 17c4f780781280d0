import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { finalStates, unfinishedStates } from "../../contract/job.ts";
import type { Deployment } from "../../jobs/deployment.ts";
import type { App } from "../types.ts";

function measureRequests(app: App, registers: Registry[]): void {
  const duration = new Histogram({
    name: "proxtomo_http_request_duration_seconds",
    help: "Time from a request to the end of its answer.",
    labelNames: ["method", "route", "status"],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers,
  });
  app.addHook("onResponse", async ({ method, routeOptions }, reply) => {
    // The route's pattern, so that neither ids nor strangers' paths become labels.
    const labels = { method, route: routeOptions.url ?? "none", status: reply.statusCode };
    duration.observe(labels, reply.elapsedTime / 1000);
  });
}

function measureJobs({ store, queue }: Deployment, registers: Registry[]): void {
  new Gauge({
    name: "proxtomo_jobs",
    help: "Unfinished jobs of the whole deployment.",
    labelNames: ["state"],
    registers,
    async collect() {
      for (const state of unfinishedStates) this.set({ state }, await store.index.count(state));
    },
  });
  new Gauge({
    name: "proxtomo_outbox",
    help: "Deliveries and webhooks of the whole deployment that are still to be made.",
    labelNames: ["kind"],
    registers,
    async collect() {
      for (const kind of ["delivery", "webhook"] as const)
        this.set({ kind }, (await store.outbox.pending(kind)).length);
    },
  });
  const finished = new Counter({
    name: "proxtomo_jobs_finished_total",
    help: "Jobs of the whole deployment that ended while this process ran.",
    labelNames: ["state"],
    registers,
  });
  for (const state of finalStates) finished.inc({ state }, 0);
  const duration = new Histogram({
    name: "proxtomo_job_duration_seconds",
    help: "Time from a job's acceptance to its success.",
    buckets: [0.1, 1, 10, 60, 600, 3600, 21_600],
    registers,
  });
  queue.subscribe((notice) => {
    if (notice.type !== "finished") return;
    finished.inc({ state: notice.state });
    if (notice.state === "succeeded") duration.observe(notice.seconds);
  });
}

function measureDeployment({ store, queue }: Deployment, registers: Registry[]): void {
  new Gauge({
    name: "proxtomo_queue_up",
    help: "1 if the queue can be reached.",
    registers,
    async collect() {
      const [answer] = await Promise.allSettled([queue.check()]);
      this.set(answer.status === "fulfilled" ? 1 : 0);
    },
  });
  new Gauge({
    name: "proxtomo_storage_free_bytes",
    help: "Free space on the data volume.",
    registers,
    async collect() {
      this.set(await store.directory.freeBytes());
    },
  });
}

export function createRegistry(app: App, deployment: Deployment): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  measureRequests(app, [registry]);
  measureJobs(deployment, [registry]);
  measureDeployment(deployment, [registry]);
  return registry;
}
