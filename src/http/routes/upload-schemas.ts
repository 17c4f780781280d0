// Resumable uploads as the OpenAPI document describes them.
import { Type } from "typebox";
import { Binary, SubmitHeaders } from "../../contract/requests.ts";
import { problems } from "../answers.ts";

export const tusVersion = "1.0.0";
export const chunkType = "application/offset+octet-stream";

const tags = ["uploads"];
const params = Type.Object({ id: Type.String({ description: "The end of the upload's `Location`." }) });
const tus = { "Tus-Resumable": Type.Literal(tusVersion) };
const length = Type.Integer({ minimum: 0, description: "The size of the whole file, in bytes." });
const offset = Type.Integer({ minimum: 0, description: "The bytes that have arrived." });
const state = {
  "Upload-Offset": offset,
  "Upload-Length": length,
  "Upload-Expires": Type.String({ description: "When it is removed, unless it is written or used before." }),
};

const empty = (description: string, headers?: object) =>
  Type.Null({ description, ...(headers && { headers }) });

export const uploadSchemas = {
  options: {
    operationId: "getUploadOptions",
    tags,
    summary: "What the service supports of tus",
    response: {
      204: empty("See the headers.", {
        "Tus-Version": Type.String(),
        "Tus-Extension": Type.String(),
        "Tus-Max-Size": Type.Integer(),
      }),
      ...problems(),
    },
  },
  create: {
    operationId: "createUpload",
    tags,
    summary: "Begin a resumable upload",
    description:
      "By tus 1.0. Once it is finished, it is the source `upload:ID` of any number of jobs. With an `Idempotency-Key`, the same request finds the same upload again.",
    headers: Type.Object({
      ...tus,
      "Upload-Length": length,
      "Upload-Metadata": Type.Optional(
        Type.String({ description: "Pairs of a key and base64. `filename` names the scan." }),
      ),
      "Idempotency-Key": SubmitHeaders.properties["Idempotency-Key"],
    }),
    response: {
      201: empty("Room is kept for it.", {
        Location: Type.String({ description: "The upload's path." }),
        ...state,
      }),
      ...problems(412, 413, 507),
    },
  },
  head: {
    // The document gives it the ending "-head".
    operationId: "getUpload",
    tags,
    summary: "See how much of an upload has arrived",
    params,
    headers: Type.Object(tus),
    response: { 200: empty("See the headers.", state), ...problems(404, 412) },
  },
  append: {
    operationId: "appendToUpload",
    tags,
    summary: "Send more of an upload",
    params,
    headers: Type.Object({ ...tus, "Upload-Offset": offset }),
    body: { content: { [chunkType]: { schema: Binary("The bytes from `Upload-Offset` on.") } } },
    response: { 204: empty("They are on disk.", state), ...problems(404, 408, 409, 412, 413, 415, 507) },
  },
  remove: {
    operationId: "deleteUpload",
    tags,
    summary: "Delete an upload",
    description: "Jobs that were made of it keep their files.",
    params,
    headers: Type.Object(tus),
    response: { 204: empty("The upload is gone."), ...problems(404, 412) },
  },
};
