import { isDeepStrictEqual } from "node:util";
import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import { WebhookEvent } from "../../contract/job.ts";
import { version } from "../../contract/version.ts";
import type { App, HttpOptions } from "../types.ts";

type Json = Record<string, unknown>;

/** Replaces every schema that has a `title` by a reference, so that generators give it that name. */
function nameSchemas(node: unknown, named: Json): unknown {
  if (Array.isArray(node)) return node.map((item) => nameSchemas(item, named));
  if (typeof node !== "object" || node === null) return node;
  const copy = Object.fromEntries(
    Object.entries(node).map(([key, value]) => [key, nameSchemas(value, named)]),
  );
  // Generators for typed languages want to be told what an enumeration holds.
  if (Array.isArray(copy.enum) && copy.enum.every((value) => typeof value === "string")) copy.type = "string";
  const { title } = copy;
  if (typeof title !== "string" || !(copy.type || copy.anyOf)) return copy;
  const known = named[title] as Json | undefined;
  if (known && !isDeepStrictEqual(known.properties, copy.properties)) {
    throw new Error(`Two different schemas have the title ${title}`);
  }
  // A parameter's schema has lost its description to the parameter, so the copies are merged.
  named[title] = { ...known, ...copy };
  return { $ref: `#/components/schemas/${title}` };
}

const signedBy = (name: string, description: string): object => ({
  name,
  in: "header",
  required: true,
  description,
  schema: { type: "string" },
});

const jobEnded = (schema: object): object => ({
  post: {
    operationId: "jobEnded",
    tags: ["jobs"],
    summary: "What `params.job.notify` is sent",
    security: [],
    parameters: [
      signedBy("webhook-id", "The same in every try for one job."),
      signedBy("webhook-timestamp", "The time of this try, in seconds since 1970."),
      signedBy("webhook-signature", "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY` in base64."),
    ],
    requestBody: { required: true, content: { "application/json": { schema } } },
    responses: { "2XX": { description: "Received. Any other answer but 410 has it sent again." } },
  },
});

function withNamedSchemas(document: { paths?: unknown; components?: object }): Json {
  const named: Json = {};
  const paths = nameSchemas(document.paths, named);
  // The routes have named the job already.
  const data = { $ref: "#/components/schemas/Job" };
  const event = { ...WebhookEvent, properties: { ...WebhookEvent.properties, data } };
  const webhooks = nameSchemas({ jobEnded: jobEnded(event) }, named);
  const schemas = Object.fromEntries(Object.entries(named).sort(([a], [b]) => (a < b ? -1 : 1)));
  return { ...document, components: { ...document.components, schemas }, paths, webhooks };
}

/** Collects the OpenAPI document from the schemas of the routes that are added from here on. */
export async function describeApi(app: App, { publicUrl }: HttpOptions): Promise<void> {
  await app.register(swagger, {
    convertConstToEnum: false,
    openapi: {
      openapi: "3.1.0",
      info: {
        title: "proxtomo",
        version,
        description:
          "CT reconstruction from few views. Submit a scan as a job, follow it, and fetch the image. " +
          "Lengths are in the unit of `detectorSpacing`, and images hold attenuation per that unit. " +
          "Every error is a `Problem` with a stable `code`.",
        license: { name: "MIT", identifier: "MIT" },
      },
      servers: [{ url: publicUrl ?? "/" }],
      tags: [
        { name: "jobs", description: "Submit, follow and manage reconstructions." },
        { name: "results", description: "Images and metrics." },
        { name: "recipes", description: "Solve the scans of a series alike." },
        { name: "uploads", description: "Send a large file in pieces, by tus 1.0." },
        { name: "scans", description: "Look at a scan, or make one, without a job." },
        { name: "operations", description: "Probes and monitoring." },
      ],
      components: {
        securitySchemes: {
          apiKey: { type: "http", scheme: "bearer", description: "Needed if the service has API keys." },
        },
      },
      security: [{ apiKey: [] }, {}],
    },
    transformObject: (document) =>
      withNamedSchemas("openapiObject" in document ? document.openapiObject : {}),
  });
}

export async function serveReference(app: App): Promise<void> {
  app.get("/openapi.json", { schema: { hide: true } }, async () => app.swagger());
  await app.register(swaggerUi, {
    routePrefix: "/docs",
    // Relative links hold under any path that a proxy puts in front.
    indexPrefix: ".",
    theme: { title: "proxtomo API" },
    uiConfig: { layout: "BaseLayout", tryItOutEnabled: true },
  });
}
