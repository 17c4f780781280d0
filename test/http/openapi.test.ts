import { Validator } from "@seriousme/openapi-schema-validator";
import { afterAll, beforeAll, expect, it } from "vitest";
import committed from "../../openapi/openapi.json" with { type: "json" };
import { apiAt } from "../support/api.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_THREADS: "1" } });
});
afterAll(() => service.stop());

it("serves the committed document; `npm run openapi` renews it", async () => {
  expect((await apiAt(service.url).get("/openapi.json")).body).toEqual(committed);
});

it("is valid OpenAPI 3.1", async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(committed))).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
});

it("gives each operation its own id, and typed errors", () => {
  const operations = Object.values(committed.paths).flatMap((methods) => Object.values(methods));
  expect(new Set(operations.flatMap(({ operationId }) => operationId ?? [])).size).toBe(operations.length);
  const problem = { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } };
  for (const { responses } of operations) {
    const errors = Object.keys(responses).filter((status) => !/^[23]/.test(status));
    expect(errors).toContain("default");
    for (const status of errors) expect(responses[status].content).toEqual(problem);
  }
});
