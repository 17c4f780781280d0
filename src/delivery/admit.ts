// All that can be known to go wrong with a delivery before its job is accepted.
import { isAbsolute, resolve } from "node:path";
import type { Destination } from "../contract/deliveries.ts";
import type { DeliveryRequest } from "../contract/job-params.ts";
import { checkWindow, outputKindOf } from "../contract/output-formats.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { isObjectAddress, type PlaceAccess } from "../contract/sources.ts";
import { quote } from "../contract/text.ts";
import { ownFile } from "../formats/own-files.ts";
import { isWithin } from "../formats/tree/confine.ts";
import { confinesOf } from "../formats/tree/locate.ts";
import { addressOf, parseAddress, rootOf } from "../s3/address.ts";
import { placeOf } from "./deliver.ts";
import { placeWithin } from "./disk.ts";
import { notAllowed, type OutputPlace, taken } from "./place.ts";

type Whereabouts = Pick<Destination, "path" | "root">;

function inBucket(to: string, { roots }: PlaceAccess): Whereabouts[] {
  const address = parseAddress(to);
  const root = address && rootOf(address, roots);
  return root ? [{ path: addressOf(address), root }] : [];
}

function onDisk(to: string, access: PlaceAccess): Whereabouts[] {
  if (/^[a-z][\w+.-]*:\/\/|\0/i.test(to)) return [];
  const found = confinesOf(access).flatMap((confines) => {
    const path = placeWithin(confines, resolve(confines.given, to));
    return path ? [{ path, root: confines.given }] : [];
  });
  if (!isAbsolute(to) && found.length > 1)
    throw invalidParameter(`You have several output roots, so give ${quote(to)} as an absolute path.`);
  return found;
}

function destinationOf(request: DeliveryRequest, access: PlaceAccess): Destination {
  const [place] = (isObjectAddress(request.to) ? inBucket : onDisk)(request.to, access);
  if (!place) throw notAllowed(request);
  const kind = outputKindOf(request.to, request.format, "its format");
  if (!kind.isFolder && place.path === place.root) throw notAllowed(request);
  checkWindow(kind.format, request);
  return { ...request, ...kind, ...place, closed: access.closed };
}

async function isOwnResult(place: OutputPlace, [name, size]: [string, number]): Promise<boolean> {
  async function start(length: number): Promise<Uint8Array> {
    let bytes = Buffer.alloc(0);
    for await (const piece of await place.read(name)) {
      bytes = Buffer.concat([bytes, piece]);
      if (bytes.length >= length) break;
    }
    return bytes.subarray(0, length);
  }
  return name.includes(".z") || (size > 0 && (await ownFile({ size, start })) === "result");
}

/** Refuses a name that is taken. Among a scan's files even `replace` replaces only results. */
async function requireFree(destination: Destination, sources: string[]): Promise<void> {
  const place = await placeOf(destination);
  const [first] = await place.list(0);
  if (!first) return;
  if (!destination.replace) throw taken(destination);
  const paths = sources.map((path) => path.replace(/\/$/, ""));
  const isAmongSources = paths.some(
    (path) => isWithin(path, destination.path) || isWithin(destination.path, path),
  );
  if (isAmongSources && !(await isOwnResult(place, first)))
    throw taken(
      destination,
      "It lies among the scan's own files, which are never replaced. Choose another name.",
    );
}

export async function admitDeliveries(
  deliver: DeliveryRequest[],
  access: PlaceAccess,
  sources: string[],
): Promise<Destination[]> {
  const destinations = deliver.map((request) => destinationOf(request, access));
  for (const destination of destinations) {
    if (destinations.some((other) => other !== destination && isWithin(other.path, destination.path)))
      throw invalidParameter(
        `job.deliver names ${quote(destination.to)} twice, or within another. Give each its own place.`,
      );
    // A place that is away for now keeps no job from being accepted.
    await requireFree(destination, sources).catch((error) => {
      if (!(error instanceof ProblemError && error.problem.status === 503)) throw error;
    });
  }
  return destinations;
}
