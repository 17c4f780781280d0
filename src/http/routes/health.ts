import type { Registry } from "prom-client";
import { Type } from "typebox";
import { ProblemError } from "../../contract/problem.ts";
import type { Deployment } from "../../jobs/deployment.ts";
import { knownProblem } from "../../jobs/store/files.ts";
import { answer, jsonAnswer, onlyProblems, problems } from "../answers.ts";
import type { App } from "../types.ts";

const Health = Type.Object({ status: Type.Literal("ok") }, { title: "Health" });
const ok = { status: "ok" } as const;

export function healthRoutes(app: App, { store, queue }: Deployment): void {
  const alive = {
    operationId: "getHealth",
    tags: ["operations"],
    summary: "Whether the process is alive",
    security: [],
    response: { 200: jsonAnswer("It is.", Health), ...onlyProblems("default") },
  };
  app.get("/healthz", { schema: alive }, async () => ok);

  const ready = {
    operationId: "getReadiness",
    tags: ["operations"],
    summary: "Whether the queue and the disk can take jobs",
    security: [],
    response: { 200: jsonAnswer("They can.", Health), ...onlyProblems(503, "default") },
  };
  app.get("/readyz", { schema: ready }, async () => {
    await Promise.all([queue.check(), store.directory.requireRoom(1)]).catch((error) => {
      const { code = "storage-unavailable", detail = "The data directory can't be reached." } =
        knownProblem(error)?.problem ?? {};
      throw new ProblemError(503, code, detail);
    });
    return ok;
  });
}

export function prometheusRoutes(app: App, registry: Registry): void {
  const schema = {
    operationId: "getPrometheusMetrics",
    tags: ["operations"],
    summary: "Metrics for Prometheus",
    response: { 200: answer("The text exposition format.", { "text/plain": Type.String() }), ...problems() },
  };
  app.get("/metrics", { schema }, async (_request, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );
}
