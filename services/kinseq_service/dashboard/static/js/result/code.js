// The search as a curl command and as Python.

import { address, get, path } from "../lib/api.js";
import { offerCopy, openDialog } from "../lib/dialogs.js";
import { caller } from "../lib/page.js";

// A longer query is read from a file.
const LONGEST_INLINE = 5000;

const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function curl(base, { query, ...rest }, needsKey) {
  const key = needsKey ? ' -H "Authorization: Bearer $KINSEQ_API_KEY"' : "";
  const inline = shellQuoted(JSON.stringify({ ...rest, query }));
  const fromFile = `$(jq -Rs ${shellQuoted(`${JSON.stringify(rest)} + {query: .}`)} queries.fasta)`;
  return [
    `api=${shellQuoted(`${base}/api/v1`)}`,
    `request=${query.length > LONGEST_INLINE ? fromFile : inline}`,
    `id=$(printf %s "$request" | curl -sS${key} -d @- \\`,
    `  -H 'Content-Type: application/json' "$api/searches?wait=300" | cut -d '"' -f 4)`,
    `curl -sS${key} "$api/searches/$id/results?format=tsv"`,
  ].join("\n");
}

function pythonValue(value) {
  if (typeof value === "boolean") return value ? "True" : "False";
  return JSON.stringify(value);
}

function python(base, { query, databases, program, options }, needsKey) {
  const text = query.length <= LONGEST_INLINE ? pythonValue(query) : 'open("queries.fasta").read()';
  const settings = Object.entries({ program, ...options }).map(
    ([name, value]) => `${name}=${pythonValue(value)}`,
  );
  return [
    "from kinseq.client import Client",
    "",
    `client = Client(${pythonValue(base)})${needsKey ? "  # reads KINSEQ_API_KEY" : ""}`,
    `query = ${text}`,
    `result = client.search(query, ${[pythonValue(databases), ...settings].join(", ")})`,
    "for row in result.rows():",
    "    print(row)",
  ].join("\n");
}

export async function showCode(search) {
  const { query } = await get(path`/jobs/${search.id}/request`);
  const { program, ...options } = search.options;
  const databases = search.databases.map(({ name, version }) => `${name}@${version}`);
  const given = [
    location.origin + address(""),
    { databases, program, options, query },
    caller.id !== null,
  ];
  const parts = openDialog("code");
  parts.curl.textContent = curl(...given);
  parts.python.textContent = python(...given);
  offerCopy(parts.curlCopy, parts.curl);
  offerCopy(parts.pythonCopy, parts.python);
}
