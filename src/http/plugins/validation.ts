import { type TObject, Type } from "typebox";
import { checked, maxJsonBytes, parseJson } from "../../contract/parse.ts";
import { NoQuery } from "../../contract/requests.ts";
import { decimalNumber } from "../../contract/text.ts";
import type { App } from "../types.ts";
import { unsupportedMediaType } from "./problems.ts";

/** A query holds only text. What doesn't spell the wanted type exactly stays text, and is refused as such. */
function typed(schema: TObject, query: Record<string, unknown>): unknown {
  const entries = Object.entries(query).map(([name, text]) => {
    const wanted = schema.properties[name];
    if (typeof text !== "string") return [name, text];
    if (Type.IsBoolean(wanted) && /^(true|false)$/i.test(text)) return [name, text.toLowerCase() === "true"];
    const numeric = Type.IsNumber(wanted) || Type.IsInteger(wanted);
    return [name, numeric && decimalNumber.test(text) ? Number(text) : text];
  });
  return Object.fromEntries(entries);
}

/** Checks queries here. Bodies are parsed here and checked by their routes, with the same messages. */
export function validateRequests(app: App): void {
  app.addHook("onRoute", (route) => {
    if (route.url.startsWith("/v1/")) route.schema = { querystring: NoQuery, ...route.schema };
  });

  app.setValidatorCompiler<TObject>(({ schema, httpPart }) => (value) => {
    if (httpPart !== "querystring") return true;
    try {
      return { value: checked(schema, typed(schema, value), "query") };
    } catch (error) {
      return { error: error as Error };
    }
  });
  // Answers are typed by their schemas at compile time, and tested against the OpenAPI document.
  app.setSerializerCompiler(() => JSON.stringify);

  app.removeAllContentTypeParsers();
  const whole = { parseAs: "buffer", bodyLimit: maxJsonBytes } as const;
  app.addContentTypeParser(
    ["application/json", "application/merge-patch+json"],
    whole,
    async (_request: unknown, body: Buffer) => (body.length === 0 ? undefined : parseJson(body, "body")),
  );
  // Many clients name a type even when they send nothing.
  app.addContentTypeParser("*", whole, async (request: { is404: boolean }, body: Buffer) => {
    if (body.length === 0 || request.is404) return undefined;
    throw unsupportedMediaType("Send JSON, with `Content-Type: application/json`.");
  });
}
