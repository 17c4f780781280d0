import type { TypeBoxTypeProvider } from "@fastify/type-provider-typebox";
import Fastify, { type FastifyBaseLogger } from "fastify";
import type { Services } from "../jobs/services.ts";
import { requireKey } from "./plugins/access.ts";
import { protectBrowsers } from "./plugins/browsers.ts";
import { acceptBurstsFirst } from "./plugins/bursts.ts";
import { watchConnections } from "./plugins/connections.ts";
import { continueOptions } from "./plugins/continue.ts";
import { serveDashboard } from "./plugins/dashboard.ts";
import { echoRequestIds, loggingOptions } from "./plugins/logging.ts";
import { describeApi, serveReference } from "./plugins/openapi.ts";
import { answerWithProblems, problemOptions } from "./plugins/problems.ts";
import { createRegistry } from "./plugins/prometheus.ts";
import { proxyOptions, restorePublicPath } from "./plugins/proxy.ts";
import { validateRequests } from "./plugins/validation.ts";
import { eventRoutes } from "./routes/events.ts";
import { healthRoutes, prometheusRoutes } from "./routes/health.ts";
import { jobRoutes } from "./routes/jobs.ts";
import { linkRoutes } from "./routes/links.ts";
import { recipeRoutes } from "./routes/recipes.ts";
import { resultRoutes } from "./routes/results.ts";
import { inspectRoutes, selectionRoutes, simulationRoutes } from "./routes/scans.ts";
import { rerunRoutes, submitRoutes } from "./routes/submit.ts";
import { uploadRoutes } from "./routes/uploads.ts";
import type { App, HttpOptions } from "./types.ts";
import { acceptUploads } from "./upload.ts";

/** The API, ready to listen. */
export async function buildApp(services: Services, options: HttpOptions): Promise<App> {
  const app = Fastify({
    loggerInstance: services.log as FastifyBaseLogger,
    ...loggingOptions,
    ...problemOptions,
    ...continueOptions,
    ...proxyOptions(options),
  }).withTypeProvider<TypeBoxTypeProvider>();

  acceptBurstsFirst(app);
  echoRequestIds(app);
  answerWithProblems(app);
  validateRequests(app);
  const registry = createRegistry(app, services);
  await protectBrowsers(app, options);
  watchConnections(app, options);
  restorePublicPath(app, options);
  await describeApi(app, options);

  await app.register(async (api: App) => {
    await requireKey(api, options);
    await api.register(async (uploads: App) => {
      await acceptUploads(uploads, options);
      submitRoutes(uploads, services, options);
      inspectRoutes(uploads, services, options);
    });
    await api.register(async (scope: App) => uploadRoutes(scope, services));
    jobRoutes(api, services);
    rerunRoutes(api, services);
    recipeRoutes(api, services);
    resultRoutes(api, services);
    linkRoutes(api, services);
    eventRoutes(api, services);
    selectionRoutes(api, services);
    simulationRoutes(api, services);
    prometheusRoutes(api, registry);
  });

  // Open to all. Nothing here tells anything about a job.
  healthRoutes(app, services);
  await serveReference(app);
  await serveDashboard(app);

  await app.ready();
  return app;
}
