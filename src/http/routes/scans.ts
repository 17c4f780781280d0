import { Inspection } from "../../contract/inspection.ts";
import { checked } from "../../contract/parse.ts";
import { Binary, ScanBody } from "../../contract/requests.ts";
import { FileSelection, SelectionRequest } from "../../contract/selection.ts";
import { Simulation } from "../../contract/simulation.ts";
import type { Services } from "../../jobs/services.ts";
import { JobFolder } from "../../jobs/store/job-folder.ts";
import { answer, jsonAnswer, problems } from "../answers.ts";
import { asFile } from "../downloads.ts";
import { clientGone } from "../plugins/connections.ts";
import type { App, HttpOptions } from "../types.ts";
import { announcedBytes, receiveScan } from "../upload.ts";

export function inspectRoutes(
  app: App,
  { store, threads, room, gatherer }: Services,
  options: HttpOptions,
): void {
  const schema = {
    operationId: "inspectScan",
    tags: ["scans"],
    summary: "See how a scan would be read",
    description: "Takes the same parts or paths as a job. Nothing is reconstructed or kept.",
    body: ScanBody,
    response: {
      200: jsonAnswer("The shape, the resolved parameters and the warnings.", Inspection),
      ...problems(408, 409, 413, 415, 422, 503, 507),
    },
  };
  app.post("/v1/inspect", { schema }, async (request, reply) => {
    await room.require(announcedBytes(request));
    return store.directory.withScratch(async (path) => {
      const draft = new JobFolder(path);
      const sent = await receiveScan(request, draft, options.maxUploadBytes, room);
      const scan = await gatherer.gather(request.owner, sent, draft);
      return store.directory.withScratch((workFolder) =>
        threads.slow.run("inspect", { ...scan, workFolder }, clientGone(reply)),
      );
    });
  });
}

export function selectionRoutes(app: App, { threads, recipes }: Services): void {
  const schema = {
    operationId: "selectFiles",
    tags: ["scans"],
    summary: "Ask which of a folder's files to send",
    description: "The others need not leave their machine. Nothing is kept.",
    body: SelectionRequest,
    response: {
      200: jsonAnswer("The files, or what else must be known to tell them.", FileSelection),
      ...problems(413, 415, 422),
    },
  };
  app.post("/v1/selections", { schema }, async ({ body, owner }, reply) => {
    const request = checked(SelectionRequest, body ?? {}, "body");
    const { params } = await recipes.apply(owner, request.params ?? {});
    return threads.slow.run("selectFiles", { ...request, params }, clientGone(reply));
  });
}

export function simulationRoutes(app: App, { threads }: Services): void {
  const type = "application/octet-stream";
  const npz = Binary(
    "An NPZ file with `sinogram`, `reference`, `angles` in degrees and the geometry. " +
      "It serves as a job's `sinogram` and as its `reference`.",
  );
  const schema = {
    operationId: "simulateScan",
    tags: ["scans"],
    summary: "Simulate a scan of a phantom",
    body: { ...Simulation, examples: [{ phantom: "shepp-logan", views: 60, image: { size: 256 } }] },
    response: { 200: answer("The sinogram and the true image.", { [type]: npz }), ...problems(413, 415) },
  };
  app.post("/v1/simulations", { schema }, async ({ body }, reply) => {
    const simulation = checked(Simulation, body ?? {}, "simulation");
    const file = await threads.slow.run("simulate", simulation, clientGone(reply));
    return asFile(reply, type, "simulation.npz").send(file);
  });
}
