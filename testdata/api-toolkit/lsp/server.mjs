// A language server on stdio that warns about credentials written into .http files.

/** @typedef {{id?: string | number, method?: string, params?: any}} Message */

const FULL_SYNC = 1;
const WARNING = 2;

/** @param {object} message */
function send(message) {
  const body = JSON.stringify({ jsonrpc: "2.0", ...message });
  process.stdout.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
}

/**
 * @param {string} uri
 * @param {string} text
 */
function publishDiagnostics(uri, text) {
  const diagnostics = text.split(/\r?\n/).flatMap((content, line) => {
    if (!/^authorization:/i.test(content) || content.includes("{{")) return [];
    const range = { start: { line, character: 0 }, end: { line, character: content.length } };
    return [{ range, severity: WARNING, source: "api-toolkit", message: "Use a {{variable}} instead of a literal credential." }];
  });
  send({ method: "textDocument/publishDiagnostics", params: { uri, diagnostics } });
}

/** @param {Message} message */
function handle({ id, method, params }) {
  switch (method) {
    case "initialize":
      return send({ id, result: { capabilities: { textDocumentSync: FULL_SYNC }, serverInfo: { name: "http-files" } } });
    case "textDocument/didOpen":
      return publishDiagnostics(params.textDocument.uri, params.textDocument.text);
    case "textDocument/didChange":
      return publishDiagnostics(params.textDocument.uri, params.contentChanges.at(-1).text);
    case "textDocument/didClose":
      return publishDiagnostics(params.textDocument.uri, "");
    case "shutdown":
      return send({ id, result: null });
    case "exit":
      return process.exit(0);
    default:
      if (method && id !== undefined) send({ id, error: { code: -32601, message: `unknown method ${method}` } });
  }
}

let pending = Buffer.alloc(0);

/** @returns {Message | undefined} the next message, if all of it has arrived */
function takeMessage() {
  const headerEnd = pending.indexOf("\r\n\r\n");
  if (headerEnd < 0) return undefined;
  const start = headerEnd + 4;
  const end = start + Number(/content-length: *(\d+)/i.exec(pending.toString("ascii", 0, headerEnd))?.[1]);
  if (pending.length < end) return undefined;
  const body = pending.toString("utf8", start, end);
  pending = pending.subarray(end);
  return JSON.parse(body);
}

for await (const chunk of process.stdin) {
  pending = Buffer.concat([pending, chunk]);
  for (let message; (message = takeMessage()); ) handle(message);
}
