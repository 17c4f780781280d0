import type { Params } from "../../../src/client/index.ts";

export interface Submission {
  baseUrl: string;
  needsKey: boolean;
  files: Record<string, { name: string; path?: string; entries?: unknown } | undefined>;
  params: Params;
}

/** The curl command that submits these files, for a POSIX shell. It never holds the key itself. */
export function curlCommand({ baseUrl, needsKey, files, params }: Submission): string {
  const lines = [`curl ${quoted(`${baseUrl}/v1/jobs`)}`];
  if (needsKey) lines.push('-H "Authorization: Bearer $PROXTOMO_API_KEY"');
  if (files.sinogram?.path !== undefined) {
    const sources = Object.fromEntries(Object.entries(files).map(([part, file]) => [part, file?.path]));
    lines.push("-H 'Content-Type: application/json'", `-d ${quoted(JSON.stringify({ sources, params }))}`);
    return lines.join(" \\\n  ");
  }
  for (const [part, file] of Object.entries(files)) {
    const name = file?.entries ? `${file.name}.zip` : file?.name || part;
    if (file) lines.push(`-F ${quoted(`${part}=@${formFileName(name)}`)}`);
  }
  // Unlike -F, --form-string gives no meaning to a semicolon in the label.
  if (Object.keys(params).length > 0)
    lines.push(`--form-string ${quoted(`params=${JSON.stringify(params)}`)}`);
  return lines.join(" \\\n  ");
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** curl reads commas and semicolons in a file's name as syntax, unless the name is in double quotes. */
function formFileName(name: string): string {
  return /^[\w.-]+$/.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`;
}
