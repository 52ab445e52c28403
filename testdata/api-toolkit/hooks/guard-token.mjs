// Blocks a command or an edit that holds the API token. Exit status 2 blocks the call, and stderr tells the model why.
import { json } from "node:stream/consumers";

const event = /** @type {{tool_input?: Record<string, unknown>}} */ (await json(process.stdin));
const token = process.env.API_TOKEN;
const { command, content, new_string: replacement } = event.tool_input ?? {};

if (token && [command, content, replacement].some((text) => typeof text === "string" && text.includes(token))) {
  console.error("This would expose the API token. Use the request tool, which adds the token itself.");
  process.exitCode = 2;
}
