import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { eventually } from "./processes.ts";

const key = Buffer.from("a key of 32 bytes for the tests.");
export const webhookSecret = `whsec_${key.toString("base64")}`;

/** Takes webhooks on loopback, and checks their signatures as the standard describes, without its library. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    const [body, { headers, url }] = [await text(request).catch(() => ""), request];
    const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`;
    const isSigned =
      headers["webhook-signature"] === `v1,${createHmac("sha256", key).update(signed).digest("base64")}`;
    const status = isSigned ? receiver.status : 401;
    receiver.calls.push({ url, headers, body, status, event: isSigned && JSON.parse(body) });
    response.writeHead(status, { location: "/hooks/elsewhere" }).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/hooks`;
  const receiver = {
    url,
    env: { PROXTOMO_WEBHOOK_URLS: url, PROXTOMO_WEBHOOK_SECRET: webhookSecret },
    status: 204,
    calls: [],
    callsOf: (id: string) => receiver.calls.filter(({ event }) => event?.data?.id === id),
    /** The call that was taken. */
    heard: (id: string) => eventually(() => receiver.callsOf(id).find(({ status }) => status === 204)),
    stop() {
      server.close().closeAllConnections();
    },
  };
  return receiver;
}
export type Receiver = Awaited<ReturnType<typeof startReceiver>>;
