// Standard Webhooks: a POST of JSON, with its id, the time, and an HMAC of all three in headers.
import { Webhook } from "standardwebhooks";
import { version } from "../../contract/version.ts";
import type { Deployment } from "../deployment.ts";
import { type GrantOptions, grantsOf, mayNotify } from "../grants.ts";
import { Courier, type ErrandTry } from "./courier.ts";

const atOnce = 32;
const patienceMs = 15_000;
/** By this status a receiver says that it wants no more. */
const gone = 410;

export interface WebhookOptions extends GrantOptions {
  webhookSecret?: string;
}

/** The receiver's status, or why there is none. */
async function call(
  { jobId, message: { url, body }, signal }: ErrandTry<"webhook">,
  signer: Webhook,
): Promise<number | string> {
  // A job ends once, so all tries share one id, by which the receiver knows a repeat.
  const [id, now] = [`msg_${jobId}`, new Date()];
  const headers = {
    "content-type": "application/json",
    "user-agent": `proxtomo/${version}`,
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": signer.sign(id, now, body),
  };
  const over = new AbortController();
  const timer = setTimeout(() => over.abort(), patienceMs);
  signal.addEventListener("abort", () => over.abort());
  try {
    const answer = await fetch(url, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal: over.signal,
    });
    await answer.body?.cancel().catch(() => {});
    return answer.status;
  } catch (error) {
    return (error as { cause?: { code?: string } }).cause?.code ?? "no answer";
  } finally {
    clearTimeout(timer);
  }
}

/** A process without the settings leaves the webhooks to those that have them. */
export function startWebhooks(
  deployment: Deployment,
  options: WebhookOptions,
): Courier<"webhook"> | undefined {
  if (!options.webhookSecret || options.webhookUrls.length === 0) return undefined;
  const signer = new Webhook(options.webhookSecret);
  return new Courier(deployment, "webhook", atOnce, async (attempt) => {
    const { jobId, tries, isLast, message } = attempt;
    const isAllowed = mayNotify(grantsOf(message.owner, options), message.url);
    const answer = isAllowed ? await call(attempt, signer) : "not in PROXTOMO_WEBHOOK_URLS";
    const log = deployment.log.child({ jobId, tries, answer });
    if (typeof answer === "number" && answer >= 200 && answer < 300) log.info("webhook received");
    else if (answer === gone || isLast) log.error("webhook given up");
    else {
      log.warn("webhook not received, and will be tried again");
      return "again";
    }
    return "over";
  });
}
