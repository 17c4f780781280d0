// Writes openapi/openapi.json from the routes' schemas.
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { readSettings } from "../src/cli/settings.ts";
import { buildApp } from "../src/http/app.ts";
import { closeDeployment, openDeployment } from "../src/jobs/deployment.ts";
import { createServices } from "../src/jobs/services.ts";

const settings = readSettings({ PROXTOMO_DATA_DIR: await mkdtemp(join(tmpdir(), "proxtomo-")) });
const services = createServices(await openDeployment(settings, pino({ level: "silent" })), settings);
const app = await buildApp(services, settings);
await writeFile(
  new URL("../openapi/openapi.json", import.meta.url),
  `${JSON.stringify(app.swagger(), null, 2)}\n`,
);
await services.threads.quick.close();
await closeDeployment(services);
await rm(settings.dataDir, { recursive: true });
