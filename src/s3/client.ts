// The AWS library takes a while to load, so only those who meet an `s3://` address import this file.
import { HeadObjectCommand, paginateListObjectsV2, S3Client } from "@aws-sdk/client-s3";
import { ProblemError } from "../contract/problem.ts";
import type { ObjectAddress } from "./address.ts";

const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3, AWS_REGION, AWS_DEFAULT_REGION, AWS_PROFILE } = process.env;

// The version is held at one for Node 20. Each thread would warn that later ones are not.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

/** The library reads the endpoint and the keys from the usual variables and files. */
export const s3 = new S3Client({
  region: AWS_REGION || AWS_DEFAULT_REGION || (AWS_PROFILE ? undefined : "us-east-1"),
  followRegionRedirects: true,
  // A server of one's own seldom has a host name for each bucket.
  forcePathStyle: !!(AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL),
  // A stored checksum is of the whole object, and some servers send it with a range too.
  responseChecksumValidation: "WHEN_REQUIRED",
  requestHandler: { connectionTimeout: 5000, socketTimeout: 30_000 },
});

export interface ObjectFacts {
  key: string;
  size: number;
  etag: string;
}

export const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

/** Whether the store has answered with a refusal that asking again won't change. */
export function isRefusal(error: unknown): boolean {
  const status = statusOf(error) ?? 500;
  const mayPass =
    [408, 409, 429].includes(status) || /Timeout|Skewed|Expired|NoSuchUpload/.test(causeOf(error));
  return status >= 400 && status < 500 && !mayPass;
}

/** The error's name alone. Its message may tell the endpoint. */
export function causeOf(error: unknown): string {
  const { code, name } = error as NodeJS.ErrnoException;
  return code ?? (/^Unknown/.test(name) ? `status ${statusOf(error)}` : name);
}

export function storeUnavailable(error: unknown): ProblemError {
  const detail = `The object store can't be reached, or doesn't serve now (${causeOf(error)}). Try again shortly.`;
  return new ProblemError(503, "object-store-unavailable", detail);
}

export async function headObject({ bucket, key }: ObjectAddress): Promise<ObjectFacts | undefined> {
  try {
    const { ContentLength = 0, ETag = "" } = await s3.send(
      new HeadObjectCommand({ Bucket: bucket, Key: key }),
    );
    return { key, size: ContentLength, etag: ETag };
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** The objects in a folder at any depth, up to a few more than `most`. */
export async function listObjects({ bucket, key }: ObjectAddress, most: number): Promise<ObjectFacts[]> {
  const found: ObjectFacts[] = [];
  for await (const { Contents = [] } of paginateListObjectsV2(
    { client: s3 },
    { Bucket: bucket, Prefix: key && `${key}/` },
  )) {
    for (const { Key = "", Size = 0, ETag = "" } of Contents)
      if (!Key.endsWith("/")) found.push({ key: Key, size: Size, etag: ETag });
    if (found.length > most) break;
  }
  return found;
}
