// The syntax that HTTP's headers share (RFC 9110, section 5.6).

const quotedString = /"(?:[^"\\]|\\.)*"/.source;
const wholeString = new RegExp(`^${quotedString}$`);
const listItem = new RegExp(`(?:${quotedString}|[^,"])+`, "g");

/** The text that a quoted string stands for. Any other value stands for itself. */
export function unquoted(value: string): string {
  return wholeString.test(value) ? value.slice(1, -1).replace(/\\(.)/g, "$1") : value;
}

/** The items between commas. A comma within quotes separates nothing. */
export function listItems(header: string): string[] {
  return header.match(listItem)?.map((item) => item.trim()) ?? [];
}
