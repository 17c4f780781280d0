import type { Response } from "supertest";
import { Value } from "typebox/value";
import { expect } from "vitest";
import { Problem } from "../../src/contract/problem-schemas.ts";

export async function expectProblem(
  request: PromiseLike<Response>,
  status: number,
  code: string,
  detail = /./,
) {
  const response = await request;
  expect({ status: response.status, body: response.body }).toMatchObject({
    status,
    body: { status, code, detail: expect.stringMatching(detail) },
  });
  expect(response.type).toBe("application/problem+json");
  expect(Value.Check(Problem, response.body)).toBe(true);
  return response;
}
