import { readFile } from "node:fs/promises";

/**
 * @typedef {object} Tool
 * @property {string} name
 * @property {string} description
 * @property {object} inputSchema
 * @property {(input: Record<string, string>) => Promise<string>} run
 */

const { API_TOKEN = "", BASE_URL = "", TIMEOUT_SECONDS = "10", READ_ONLY, OPENAPI_FILE } = process.env;
const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];
const MAX_CHARACTERS = 20_000;

/** @type {Tool["run"]} */
async function request({ method = "GET", path = "/", body }) {
  if (READ_ONLY !== "false" && method !== "GET" && method !== "HEAD") {
    throw new Error(`${method} is refused while the READ_ONLY setting is on`);
  }
  // Without the slash, a path could extend the host name and send the token elsewhere.
  if (!path.startsWith("/")) throw new Error("the path must start with /");
  const response = await fetch(BASE_URL.replace(/\/$/, "") + path, {
    method,
    body,
    headers: { Authorization: `Bearer ${API_TOKEN}`, "Content-Type": "application/json" },
    redirect: "manual",
    signal: AbortSignal.timeout(Math.round(Number(TIMEOUT_SECONDS) * 1000)),
  });
  const text = await response.text();
  const masked = API_TOKEN ? text.replaceAll(API_TOKEN, "[token]") : text;
  return `${response.status} ${response.statusText}\n\n${masked.slice(0, MAX_CHARACTERS)}`;
}

/** @type {Tool["run"]} */
async function listEndpoints() {
  if (!OPENAPI_FILE) throw new Error("no description is set; run: ccpkg config set api-toolkit OPENAPI_FILE <path>");
  /** @type {{paths?: Record<string, Record<string, {summary?: string}>>}} */
  const { paths = {} } = JSON.parse(await readFile(OPENAPI_FILE, "utf8"));
  return Object.entries(paths)
    .flatMap(([path, operations]) =>
      Object.entries(operations)
        .filter(([method]) => METHODS.includes(method.toUpperCase()))
        .map(([method, { summary = "" }]) => `${method.toUpperCase()} ${path} ${summary}`.trim()),
    )
    .join("\n");
}

/** @type {Tool[]} */
export const tools = [
  {
    name: "request",
    description: "Sends an authorised request to the configured API, and returns the status and the body.",
    inputSchema: {
      type: "object",
      properties: {
        method: { type: "string", enum: METHODS, description: "GET unless given." },
        path: { type: "string", description: "The path and query, starting with /." },
        body: { type: "string", description: "JSON to send." },
      },
      required: ["path"],
    },
    run: request,
  },
  {
    name: "list_endpoints",
    description: "Lists the methods and paths in the API's OpenAPI description.",
    inputSchema: { type: "object", properties: {} },
    run: listEndpoints,
  },
];
