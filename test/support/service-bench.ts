// What the service's benchmarks share.
import { readFile } from "node:fs/promises";
import { Agent, get } from "node:http";

export async function milliseconds(action: () => Promise<unknown>) {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

export async function repeated<T>(count: number, action: () => Promise<T>) {
  const results: T[] = [];
  while (results.length < count) results.push(await action());
  return results;
}

export function quantile(values: number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

const agent = new Agent({ keepAlive: true });

/** A GET that costs the client little, since it shares the cores with the service. Rejects unless it is 200. */
export function lightGet(url: string) {
  return new Promise<void>((resolve, reject) => {
    get(url, { agent }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${url} answered ${response.statusCode}`));
      response.resume().on("end", resolve);
    }).on("error", reject);
  });
}

/** A process's resident memory in MiB, now (`VmRSS`) or at its peak (`VmHWM`). Linux only. */
export async function residentMiB(pid: number, field: "VmRSS" | "VmHWM" = "VmRSS") {
  const status = await readFile(`/proc/${pid}/status`, "utf8");
  return Math.round(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024);
}

/** The time that a process's threads have computed for, in steps of 10 ms. Linux only. */
export async function cpuMilliseconds(pid: number) {
  const fields = (await readFile(`/proc/${pid}/stat`, "utf8")).split(") ")[1].split(" ");
  return 10 * (Number(fields[11]) + Number(fields[12]));
}
