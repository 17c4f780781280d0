import { openSync } from "node:fs";
import { join, posix } from "node:path";
import type { Location, Span } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import { addressOf, isPlainKey, type ObjectAddress, parseAddress } from "../../s3/address.ts";
import { askStore, noAnswer } from "../../s3/blocking.ts";
import type { ObjectFacts } from "../../s3/client.ts";
import { InputFile } from "../array/bytes.ts";
import { digestOf } from "../array/work-files.ts";
import { SparseCopy } from "./sparse-copy.ts";
import {
  type Glance,
  isLitter,
  type Listing,
  maxDepth,
  maxListed,
  type SourceFiles,
  tooDeep,
  tooManyFiles,
} from "./tree.ts";

function replaced(): ProblemError {
  const detail =
    "An object of the scan was replaced or removed while it was in use, and two versions are never mixed. " +
    "Run it again once its objects are complete and at rest.";
  return new ProblemError(422, "source-changed", detail);
}

/**
 * The files at a location in an object store. They are read by ranges, each on the condition that the object still has
 * the ETag with which it was first seen. So the version can't change while they are open: a read fails instead.
 */
export class ObjectFiles implements SourceFiles {
  readonly root: string;
  readonly named: string[];
  private readonly top: ObjectAddress;
  private readonly namesFolder: boolean;
  /** Undefined for a name that has no object. */
  private readonly seen = new Map<string, ObjectFacts | undefined>();
  private readonly inUse = new Set<string>();
  private readonly copies = new Map<string, SparseCopy>();
  private listing?: Listing;
  private settled?: { fingerprint: string; listed?: string[] };
  /** A reader may take a failed read for a damaged or an empty file. This is kept, and has the last word. */
  private fault?: unknown;

  constructor(
    { paths: [path], root }: Location,
    private readonly workFolder: string,
  ) {
    this.root = root as string;
    this.top = parseAddress(this.root) as ObjectAddress;
    this.named = [this.nameOf((parseAddress(path) as ObjectAddress).key)];
    this.namesFolder = path.endsWith("/");
  }

  isFolder(): boolean {
    return this.namesFolder;
  }

  async open(name: string): Promise<InputFile | undefined> {
    const plain = posix.normalize(name);
    return this.use(plain) && this.peek(plain);
  }

  async peek(name: string): Promise<InputFile> {
    this.use(name);
    return this.fileOf(name);
  }

  size(name: string): number {
    return this.use(name)?.size ?? 0;
  }

  glance(name: string): Glance<Uint8Array> {
    const size = this.look(name)?.size ?? 0;
    const start = (length: number): Uint8Array => {
      if (size === 0) return new Uint8Array();
      const file = this.fileOf(name);
      try {
        return file.read(0, Math.min(length, size));
      } finally {
        file.close();
      }
    };
    return { size, start };
  }

  forget(name: string): void {
    this.inUse.delete(name);
  }

  packed(bytes: number): number {
    return bytes;
  }

  identity(name: string): string {
    return `${addressOf(this.addressOf(name))}:${this.use(name)?.etag}`;
  }

  checkUnchanged(): void {
    this.checkReached();
  }

  checkReached(): void {
    if (this.fault) throw this.fault;
  }

  list([folder] = this.named): Listing {
    const objects = this.noting(() => askStore("list", this.addressOf(folder), maxListed));
    if (objects.length > maxListed) throw tooManyFiles();
    const base = folder && `${folder}/`;
    const names: string[] = [];
    for (const object of objects.filter(({ key }) => isPlainKey(key))) {
      const name = this.nameOf(object.key);
      const steps = name.slice(base.length).split("/");
      if (steps.length > maxDepth + 1) throw tooDeep();
      if (!this.seen.has(name)) this.seen.set(name, object);
      if (!steps.some(isLitter)) names.push(steps.join("/"));
    }
    this.listing = {
      base,
      names: names.sort(),
      links: [],
      title: posix.basename(addressOf(this.addressOf(folder))),
    };
    return this.listing;
  }

  settle(counts: (name: string, base: string) => boolean): void {
    const { names, base = "" } = this.listing ?? {};
    this.settled = { fingerprint: this.fingerprint(), listed: names?.filter((name) => counts(name, base)) };
  }

  fingerprint(): string {
    return this.settled?.fingerprint ?? digestOf([...this.inUse].map((name) => this.identity(name)).sort());
  }

  version(): string {
    this.checkReached();
    return digestOf(this.fingerprint(), this.settled?.listed);
  }

  used(): string[] {
    return [...this.inUse].filter((name) => this.look(name)).map((name) => addressOf(this.addressOf(name)));
  }

  private addressOf(name: string): ObjectAddress {
    return { ...this.top, key: [this.top.key, name].filter(Boolean).join("/") };
  }

  private nameOf(key: string): string {
    return key.slice(this.top.key.length).replace(/^\//, "");
  }

  private look(name: string): ObjectFacts | undefined {
    const isListed = this.listing && name.startsWith(this.listing.base);
    if (!this.seen.has(name) && !isListed && isPlainKey(name))
      this.seen.set(
        name,
        this.noting(() => askStore("head", this.addressOf(name))),
      );
    return this.seen.get(name);
  }

  private use(name: string): ObjectFacts | undefined {
    this.inUse.add(name);
    return this.look(name);
  }

  private fileOf(name: string): InputFile {
    const object = this.look(name);
    if (!object) throw replaced();
    const [address, { size, etag }] = [this.addressOf(name), object];
    const fetch = (span: Span): Uint8Array => {
      const bytes = askStore("read", address, etag, span);
      if (!bytes) throw replaced();
      return bytes;
    };
    const copy =
      this.copies.get(name) ??
      this.noting(() => new SparseCopy(join(this.workFolder, digestOf(address, etag)), size, fetch));
    this.copies.set(name, copy);
    return new InputFile(copy.path, openSync(copy.path, "r"), (offset, length) =>
      this.noting(() => copy.fill(offset, length)),
    );
  }

  private noting<T>(ask: () => T): T {
    this.checkReached();
    // The HDF5 library's watchdog ends a call that waits for long, and no `catch` sees that.
    this.fault = unanswered;
    try {
      const answer = ask();
      this.fault = undefined;
      return answer;
    } catch (error) {
      this.fault = error;
      throw error;
    }
  }
}

const unanswered = noAnswer();
