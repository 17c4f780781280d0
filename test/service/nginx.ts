import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { eventually, makeTempDir, removeDir, startProcess } from "../support/processes.ts";

/** The manual's block, pointed at a service. */
export async function documentedBlock(serviceUrl: string) {
  const page = await readFile(new URL("../../docs/deployment.md", import.meta.url), "utf8");
  return page.split("```nginx")[1].split("```")[0].replace("http://127.0.0.1:3000", serviceUrl);
}

/** A real nginx with one server. It is a single process, which needs no rights and leaves nothing behind. */
export async function startNginx(port: number, block: string) {
  const dir = await makeTempDir();
  const kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  const folders = kinds.map((kind) => `${kind}_temp_path ${kind};`).join(" ");
  const config = `daemon off; master_process off; pid pid; error_log stderr; events {}
    http { access_log off; ${folders} server { listen 127.0.0.1:${port}; ${block} } }`;
  await writeFile(join(dir, "nginx.conf"), config);
  const PATH = `${process.env.PATH}:/usr/sbin`;
  const nginx = startProcess(["nginx", "-p", dir, "-c", "nginx.conf", "-e", "stderr"], { PATH });
  await eventually(() => {
    if (nginx.lines.join().includes("[emerg]")) throw new Error(nginx.lines.join("\n"));
    return fetch(`http://127.0.0.1:${port}/healthz`).catch(() => undefined);
  });
  return async () => {
    await nginx.stop("SIGKILL");
    await removeDir(dir);
  };
}
