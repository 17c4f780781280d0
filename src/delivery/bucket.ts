import { Readable } from "node:stream";
import {
  AbortMultipartUploadCommand,
  GetObjectCommand,
  HeadBucketCommand,
  ListMultipartUploadsCommand,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import type { Destination } from "../contract/deliveries.ts";
import { type ObjectAddress, parseAddress } from "../s3/address.ts";
import { causeOf, headObject, isRefusal, listObjects, s3, statusOf } from "../s3/client.ts";
import { type OutputPlace, type Parcel, taken, undelivered } from "./place.ts";

/** S3 takes at most 10,000 parts, each of at least 5 MiB. */
const parts = { most: 10_000, leastBytes: 5 * 2 ** 20, atOnce: 2 };

/** An object appears only when its upload is complete. The library sends a checksum with each part, which the store checks. */
export class BucketPlace implements OutputPlace {
  private readonly address: ObjectAddress;

  constructor(private readonly destination: Destination) {
    this.address = parseAddress(destination.path) as ObjectAddress;
  }

  async list(most: number): Promise<Map<string, number>> {
    const { address, destination } = this;
    const found = await this.worded(destination.isFolder ? listObjects(address, most) : this.head());
    return new Map(found.map(({ key, size }) => [key.slice(address.key.length).replace(/^\//, ""), size]));
  }

  async read(name: string): Promise<AsyncIterable<Uint8Array>> {
    return (await this.worded(s3.send(new GetObjectCommand(this.objectOf(name))))).Body as Readable;
  }

  async write(parcels: Parcel[]): Promise<void> {
    for (const { name, bytes, content } of parcels) {
      // The library would pass a fault of the content on as if it were its own.
      let fault: unknown;
      const Body = Readable.from(content(), { objectMode: false }).on("error", (error) => {
        if (error.name !== "AbortError") fault = error;
      });
      const upload = new Upload({
        client: s3,
        params: { ...this.objectOf(name), Body, ...(!this.destination.replace && { IfNoneMatch: "*" }) },
        partSize: Math.max(parts.leastBytes, Math.ceil(bytes / parts.most)),
        queueSize: parts.atOnce,
      });
      await this.worded(upload.done()).catch((error) => Promise.reject(fault ?? error));
    }
  }

  async tidy(): Promise<void> {
    const { Bucket, Key: own } = this.objectOf("");
    // Keys that may not list uploads leave this to the bucket's lifecycle rule.
    const { Uploads = [] } = await s3
      .send(new ListMultipartUploadsCommand({ Bucket, Prefix: own }))
      .catch(() => ({ Uploads: [] }));
    for (const { Key, UploadId } of Uploads)
      if (Key === own || (this.destination.isFolder && Key?.startsWith(`${own}/`)))
        await s3.send(new AbortMultipartUploadCommand({ Bucket, Key, UploadId })).catch(() => {});
  }

  /** A missing bucket answers as a missing object does, so it is asked for too. Keys need not have the right to that. */
  private async head(): Promise<{ key: string; size: number }[]> {
    const found = await headObject(this.address);
    if (found) return [found];
    await s3.send(new HeadBucketCommand({ Bucket: this.address.bucket })).catch((error) => {
      if (statusOf(error) !== 403) throw error;
    });
    return [];
  }

  private objectOf(name: string): { Bucket: string; Key: string } {
    return { Bucket: this.address.bucket, Key: [this.address.key, name].filter(Boolean).join("/") };
  }

  private worded<T>(request: Promise<T>): Promise<T> {
    return request.catch((error) => {
      if (statusOf(error) === 412) throw taken(this.destination);
      throw isRefusal(error)
        ? undelivered(
            this.destination,
            422,
            `the object store refuses it (${causeOf(error)}). Check the bucket, and the rights of the service's keys`,
          )
        : undelivered(
            this.destination,
            503,
            `the object store can't be reached, or doesn't serve now (${causeOf(error)})`,
          );
    });
  }
}
