import { Readable } from "node:stream";
import { Type } from "typebox";
import { type Job, ServerEvent } from "../../contract/job.ts";
import { JobPath } from "../../contract/requests.ts";
import type { Services } from "../../jobs/services.ts";
import { answer, problems } from "../answers.ts";
import { endOfWait } from "../plugins/connections.ts";
import type { App } from "../types.ts";

/** Proxies drop a connection that is silent for long. */
const heartbeatMs = 15_000;

const schema = {
  operationId: "streamJobEvents",
  tags: ["jobs"],
  summary: "Follow a job",
  description:
    "Server-sent events. `state` carries the whole `Job`: at once, and when its state or `resolved` changes. " +
    "`progress` carries a `Progress`. The stream ends after a final state; if it ends sooner, connect again.",
  params: JobPath,
  response: {
    200: answer("The events.", {
      "text/event-stream": Type.String({
        contentMediaType: "text/event-stream",
        contentSchema: Type.Array(ServerEvent),
        examples: [
          'event: progress\ndata: {"fraction":0.5,"slices":2,"slicesDone":1,"done":[{"start":1,"stop":2}]}\n\n',
        ],
      }),
    }),
    ...problems(404),
  },
};

const textOf = ({ event, data }: ServerEvent): string => `event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;

/** Progress goes first, so that a stream's last event is the final state. */
function changes(before: Job | undefined, job: Job): string {
  if (!before) return textOf({ event: "state", data: job });
  const moved = (["fraction", "iteration", "slicesDone"] as const).some(
    (key) => job.progress[key] !== before.progress[key],
  );
  const changed = job.state !== before.state || (job.resolved === null) !== (before.resolved === null);
  return (
    (moved ? textOf({ event: "progress", data: job.progress }) : "") +
    (changed ? textOf({ event: "state", data: job }) : "")
  );
}

async function* eventsOf(snapshots: AsyncIterable<Job>): AsyncGenerator<string> {
  let before: Job | undefined;
  let spokeAt = Date.now();
  for await (const job of snapshots) {
    const text = changes(before, job);
    before = job;
    if (!text && Date.now() - spokeAt < heartbeatMs) continue;
    spokeAt = Date.now();
    yield text || ": waiting\n\n";
  }
}

export function eventRoutes(app: App, { jobs }: Services): void {
  app.get("/v1/jobs/:id/events", { schema, exposeHeadRoute: false }, async ({ owner, params }, reply) => {
    const { job } = await jobs.find(owner, params.id);
    const events = Readable.from(eventsOf(jobs.follow(job.id, endOfWait(reply))), { highWaterMark: 1 });
    return reply.type("text/event-stream").header("x-accel-buffering", "no").send(events);
  });
}
