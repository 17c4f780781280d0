import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import type { Entry, EntryGroup } from "../container/entry.ts";
import { openDataset } from "./datasets.ts";
import { attributesOf, datasetText } from "./labels.ts";
import type { Hdf5Object, Links } from "./links.ts";
import { metadataOf, prepareStorage } from "./storage.ts";
import { numberType } from "./types.ts";

const maxObjects = 50_000;

/** Every dataset, breadth first. A group that several links lead to is entered once, so cycles end. */
export async function listEntries(links: Links, wanted = ""): Promise<Entry[]> {
  const root = links.rootOf(links.files.master);
  const entries: Entry[] = [];
  const groups: [Hdf5Object, EntryGroup][] = [[root, { path: [], ...attributesOf(links, root) }]];
  const entered = new Set([root.identity]);

  async function visit(from: Hdf5Object, way: string, path: string[], parent?: EntryGroup): Promise<void> {
    const name = `/${path.join("/")}`;
    try {
      const object = await links.follow(from, way, name);
      if (object.kind === "dataset") {
        entries.push({ ...(await datasetEntry(links, object, name)), name, path, parent });
      } else if (object.kind === "group" && !entered.has(object.identity)) {
        entered.add(object.identity);
        groups.push([object, { path, parent, ...attributesOf(links, object) }]);
      }
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      // What cannot be reached is an error only once it is needed.
      entries.push({ name, path, parent, unreachable: true, open: () => Promise.reject(error) });
    }
  }

  let room = maxObjects;
  for (const [object, group] of groups) {
    const names = links.namesIn(object, room);
    room -= names.length;
    if (room < 0) {
      throw limitExceeded(
        `holds more than ${maxObjects} objects, the limit. Save the scan in a file of its own.`,
      );
    }
    // MATLAB keeps the contents of cell arrays and objects in #refs# and #subsystem#.
    for (const name of names.filter((found) => !/^#\w+#$/.test(found))) {
      await visit(object, name, [...group.path, name], group);
    }
  }
  // The wanted path may lead through a group that was entered by another name.
  const path = wanted.split("/").filter(Boolean);
  if (path.length > 0 && !entries.some((entry) => entry.name === `/${path.join("/")}`)) {
    const found = await links.follow(root, wanted, wanted).catch(() => undefined);
    if (found?.kind === "dataset") await visit(root, wanted, path);
  }
  // A library that broke on the way has left entries out.
  links.rootOf(root.file);
  return entries;
}

async function datasetEntry(
  links: Links,
  dataset: Hdf5Object,
  name: string,
): Promise<Omit<Entry, "name" | "path">> {
  let metadata = metadataOf(links, dataset);
  // A virtual dataset without a fixed size is as large as the sources that the library can see.
  if (metadata.virtual_sources && metadata.maxshape?.some((length) => length >= 2 ** 63)) {
    await prepareStorage(links, dataset, name);
    metadata = links.call(dataset, (h5, id) => {
      const sized = h5.get_dataset_metadata(id, dataset.path);
      links.library.forgetLog();
      links.library.check();
      return sized;
    });
  }
  return {
    identity: dataset.identity,
    shape: (numberType(metadata) && metadata.shape) ?? undefined,
    ...attributesOf(links, dataset),
    text: () => datasetText(links, dataset, metadata),
    open: () => openDataset(links, dataset, metadata, name),
  };
}
