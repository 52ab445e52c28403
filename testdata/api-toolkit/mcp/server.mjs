// An MCP server on stdio: one JSON-RPC message per line.
import { createInterface } from "node:readline";
import { tools } from "./tools.mjs";

/** @typedef {{id?: string | number, method?: string, params?: any}} Message */

const PROTOCOL_VERSIONS = ["2025-06-18", "2025-03-26", "2024-11-05"];

/**
 * @param {Message} request
 * @returns {Promise<object>} the result or the error of the response
 */
async function answer({ method, params }) {
  switch (method) {
    case "initialize": {
      const protocolVersion = PROTOCOL_VERSIONS.find((known) => known === params?.protocolVersion) ?? PROTOCOL_VERSIONS[0];
      return { result: { protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "api", version: "1.0.0" } } };
    }
    case "ping":
      return { result: {} };
    case "tools/list":
      return { result: { tools: tools.map(({ name, description, inputSchema }) => ({ name, description, inputSchema })) } };
    case "tools/call":
      return call(params?.name, params?.arguments ?? {});
    default:
      return { error: { code: -32601, message: `unknown method ${method}` } };
  }
}

/**
 * @param {string} name
 * @param {Record<string, string>} input
 */
async function call(name, input) {
  const tool = tools.find((candidate) => candidate.name === name);
  if (!tool) return { error: { code: -32602, message: `unknown tool ${name}` } };
  try {
    return { result: { content: [{ type: "text", text: await tool.run(input) }] } };
  } catch (error) {
    return { result: { content: [{ type: "text", text: String(error) }], isError: true } };
  }
}

/** @param {object} response */
function send(response) {
  console.log(JSON.stringify({ jsonrpc: "2.0", ...response }));
}

for await (const line of createInterface({ input: process.stdin })) {
  if (!line.trim()) continue;
  try {
    /** @type {Message} */
    const message = JSON.parse(line);
    if (message.method && message.id !== undefined) send({ id: message.id, ...(await answer(message)) });
  } catch {
    send({ id: null, error: { code: -32700, message: "not a JSON-RPC message" } });
  }
}
