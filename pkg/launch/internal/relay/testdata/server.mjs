// A server of the TypeScript SDK, with the paths and tools of goSDK in sdk_test.go. It prints its port.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { NodeStreamableHTTPServerTransport, toNodeHandler } from "@modelcontextprotocol/node";
import { McpServer, createMcpHandler, fromJsonSchema } from "@modelcontextprotocol/server";

/** @type {Map<string, {server: McpServer, transport: NodeStreamableHTTPServerTransport}>} */
const sessions = new Map();
let state = "idle";

function newServer() {
  const server = new McpServer({ name: "typescript", version: "1" });
  const add = (name, run, schema = { type: "object" }) =>
    server.registerTool(name, { inputSchema: fromJsonSchema(schema) }, async (args, context) => ({
      content: [{ type: "text", text: (await run(args, context)) ?? "" }],
    }));
  add("echo", ({ text }) => `echo ${text}`, JSON.parse(process.argv[1]));
  add("écho", ({ text }) => `echo ${text}`);
  add("state", () => state);
  add("wait", async (_, context) => {
    state = "waiting";
    await once(context.mcpReq.signal, "abort");
    state = "cancelled";
  });
  add("poll", (_, context) => {
    context.http.closeSSE();
    return "resumed";
  });
  add("ask", (_, context) => context.mcpReq.send({ method: "ping" }).then(() => "heard"));
  add("change", () => {
    modern.notify.toolsChanged();
    sessions.forEach((session) => session.server.sendToolListChanged());
  });
  return server;
}

function newEventStore() {
  const events = [];
  return {
    storeEvent: async (stream, message) => String(events.push({ stream, message })),
    async replayEventsAfter(id, { send }) {
      const { stream } = events[id - 1];
      for (let i = Number(id); i < events.length; i++) {
        if (events[i].stream === stream) await send(String(i + 1), events[i].message);
      }
      return stream;
    },
  };
}

async function newSession(enableJsonResponse) {
  const server = newServer();
  const transport = new NodeStreamableHTTPServerTransport({
    enableJsonResponse,
    eventStore: enableJsonResponse ? undefined : newEventStore(),
    retryInterval: 900,
    sessionIdGenerator: randomUUID,
    onsessioninitialized: (id) => void sessions.set(id, { server, transport }),
  });
  await server.connect(transport);
  return transport;
}

console.warn = () => {}; // about the name "écho"
const modern = createMcpHandler(newServer, { legacy: "reject" });
const web = createServer(async (request, response) => {
  if (request.url === "/modern") return toNodeHandler(modern)(request, response);
  const known = sessions.get(request.headers["mcp-session-id"]);
  await (known?.transport ?? (await newSession(request.url === "/json"))).handleRequest(request, response);
});
web.listen(0, "127.0.0.1", () => console.log(String(web.address().port)));
