// Registers one package with OpenCode, and hands its events to the ccpkg launcher. The package's data ends this file.
// OpenCode skips a plugin that exports anything but functions.
import { spawn } from "node:child_process"

/**
 * @typedef {object} Agent
 * @property {string} description
 * @property {string} prompt
 * @property {string[]} [allowed] the only tools that it may use
 * @property {string[]} [denied]
 *
 * @typedef {object} Package
 * @property {string} name
 * @property {boolean} project installed at project scope
 * @property {string[]} [skills] folders
 * @property {string[]} [instructions] files
 * @property {Record<string, Agent>} agents
 * @property {Record<string, {description: string, template: string}>} commands
 * @property {Record<string, object>} mcp
 * @property {Record<string, object>} lsp
 * @property {Record<string, string[][]>} hooks launcher command lines, by OpenCode's name for the event
 *
 * @typedef {{decision?: string, reason?: string, additionalContext?: string, systemMessage?: string}} Answer
 * @typedef {{type: string, text?: string}} Part
 * @typedef {{tool: string, sessionID: string, callID: string, args?: object}} ToolCall
 * @typedef {Record<string, any>} Config OpenCode's merged configuration
 */

// One custom LSP entry would turn on all of these, and each downloads itself.
const BUILT_IN_LSP = [
  "astro", "bash", "biome", "clangd", "clojure-lsp", "csharp", "dart", "deno", "dockerfile", "elixir-ls", "eslint",
  "fsharp", "gleam", "gopls", "haskell-language-server", "jdtls", "julials", "kotlin-ls", "lua-ls", "nixd",
  "ocaml-lsp", "oxlint", "php intelephense", "prisma", "pyright", "razor", "ruby-lsp", "rust", "sourcekit-lsp",
  "svelte", "terraform", "texlab", "tinymist", "typescript", "vue", "yaml-ls", "zls",
]

/**
 * The packages that a project has, shared with the plugins of user scope, which then stand down.
 * @type {Set<string>}
 */
const inProject = (globalThis[Symbol.for("ccpkg.project")] ??= new Set())

/**
 * Runs the launcher. Whatever goes wrong lets the call through.
 * @param {string[]} argv
 * @param {string} cwd
 * @param {object} payload
 * @returns {Promise<Answer>}
 */
function launch([program, ...args], cwd, payload) {
  return new Promise((resolve) => {
    const child = spawn(program, args, { cwd, stdio: ["pipe", "pipe", "ignore"], windowsHide: true })
    let stdout = ""
    child.stdout.setEncoding("utf8").on("data", (text) => (stdout += text))
    child.on("error", (error) => resolve({ systemMessage: `ccpkg: ${error.message}; run \`ccpkg doctor --fix\`` }))
    child.on("close", () => {
      try {
        resolve(JSON.parse(stdout) ?? {})
      } catch {
        resolve({})
      }
    })
    child.stdin.on("error", () => {}).end(JSON.stringify(payload))
  }).catch(() => ({}))
}

/** Takes out the U+2060 that kept plain text from being expanded. @param {string} text */
const rejoin = (text) => text.replace(/([$!@])\u2060/g, "$1")

/** @param {(string | undefined)[]} texts */
const lines = (texts) => texts.filter(Boolean).join("\n")

/**
 * An allowed tool keeps the user's own rule for it, so that an agent never gets more than they granted.
 * @param {Agent} agent
 * @param {string | Config | undefined} users
 */
function permission({ allowed, denied = [] }, users) {
  const rules = typeof users === "string" ? { "*": users } : (users ?? {})
  const usual = {
    read: { "*": "allow", "*.env": "ask", "*.env.*": "ask" },
    external_directory: "ask",
    doom_loop: "ask",
  }
  const kept = allowed ? [...allowed, "external_directory", "doom_loop"] : []
  return Object.fromEntries([
    ...(allowed ? [["*", "deny"]] : []),
    ...kept.map((tool) => [tool, rules[tool] ?? rules["*"] ?? usual[tool] ?? "allow"]),
    ...denied.map((tool) => [tool, "deny"]),
  ])
}

/** Adds the package's components. The user's own entries of the same names win. @param {Config} config */
function register(config) {
  for (const [name, agent] of Object.entries(pkg.agents)) {
    const { description, prompt } = agent
    config.agent ??= {}
    const ours = { description, prompt, mode: "subagent", permission: permission(agent, config.permission) }
    config.agent[name] = { ...ours, ...config.agent[name] }
  }
  for (const [name, server] of Object.entries(pkg.mcp)) {
    config.mcp ??= {}
    config.mcp[name] = { ...server, ...config.mcp[name] }
  }
  config.command = { ...pkg.commands, ...config.command }
  if (Object.keys(pkg.lsp).length > 0 && config.lsp !== false) {
    const others = config.lsp ?? Object.fromEntries(BUILT_IN_LSP.map((id) => [id, { disabled: true }]))
    config.lsp = { ...pkg.lsp, ...others }
  }
  if (pkg.skills) config.skills = { ...config.skills, paths: [...(config.skills?.paths ?? []), ...pkg.skills] }
  if (pkg.instructions) config.instructions = [...(config.instructions ?? []), ...pkg.instructions]
}

/** @param {{directory: string, client: any}} context */
export default async function ccpkg({ directory, client }) {
  const id = `${pkg.name} ${directory}`
  if (pkg.project) inProject.add(id)
  const active = () => pkg.project || !inProject.has(id)

  /** @type {Config} */
  let settings = {}
  /** Context from each session's start. @type {Map<string, Promise<Answer>>} */
  const sessions = new Map()
  /**
   * Context waiting for a session's next request, or for a tool call's result.
   * @type {Map<string, string | undefined>}
   */
  const waiting = new Map()
  /** @type {Set<string>} */
  const subagents = new Set()
  /** @type {Set<Promise<unknown>>} */
  const running = new Set()

  /**
   * @param {string} event
   * @param {string | undefined} session
   * @param {object} [fields]
   * @returns {Promise<Answer>}
   */
  async function fire(event, session, fields) {
    /** @type {Answer[]} */
    const answers = []
    for (const argv of (active() && pkg.hooks[event]) || []) {
      answers.push(await launch(argv, directory, { session_id: session, cwd: directory, ...fields }))
    }
    const message = lines(answers.map((answer) => answer.systemMessage))
    if (message) notify(message)
    const additionalContext = lines(answers.map((answer) => answer.additionalContext))
    return { ...answers.find((answer) => answer.decision), additionalContext }
  }

  /** @param {string} message */
  function notify(message) {
    if (process.argv.includes("run")) console.error(message) // `opencode run` shows no toast
    client.app.log({ body: { service: "ccpkg", level: "warn", message } }).catch(() => {})
    client.tui.showToast({ body: { message, variant: "warning" } }).catch(() => {})
  }

  /** @param {string} tool @param {object | undefined} args */
  function describe(tool, args) {
    const servers = Object.keys(settings.mcp ?? {}).map((key) => key.replace(/[^\w-]/g, "_"))
    const server = servers.filter((key) => tool.startsWith(`${key}_`)).sort((a, b) => b.length - a.length)[0]
    return { tool_name: tool, tool_input: args ?? {}, mcp_server: server }
  }

  return {
    /** @param {Config} config */
    async config(config) {
      settings = config
      if (active()) register(config)
    },

    /** @param {ToolCall} call @param {{args: object}} input */
    async "tool.execute.before"(call, input) {
      const answer = await fire("tool.execute.before", call.sessionID, describe(call.tool, input.args))
      if (answer.decision) throw new Error(answer.reason)
      if (answer.additionalContext) waiting.set(call.callID, answer.additionalContext)
    },

    /** @param {ToolCall} call @param {{output?: string, content?: Part[]} | undefined} result */
    async "tool.execute.after"(call, result) {
      if (!result) return
      if (call.tool === "skill" && result.output) result.output = rejoin(result.output)
      const response = result.output ?? lines((result.content ?? []).map((part) => part.text))
      const payload = { ...describe(call.tool, call.args), tool_response: response }
      const answer = await fire("tool.execute.after", call.sessionID, payload)
      const text = lines([waiting.get(call.callID), answer.additionalContext])
      waiting.delete(call.callID)
      if (text && result.content) result.content.push({ type: "text", text })
      else if (text) result.output = lines([result.output, text])
    },

    /** @param {{sessionID: string}} message @param {{parts: Part[]}} content */
    async "chat.message"({ sessionID }, { parts }) {
      for (const part of parts) if (part.text) part.text = rejoin(part.text)
      if (subagents.has(sessionID)) return
      if (!sessions.has(sessionID)) sessions.set(sessionID, fire("session.created", sessionID, { source: "startup" }))
      const start = await sessions.get(sessionID)
      const answer = await fire("chat.message", sessionID, { prompt: lines(parts.map((part) => part.text)) })
      if (answer.decision) {
        notify(answer.reason ?? "")
        throw new Error(answer.reason)
      }
      waiting.set(sessionID, lines([start?.additionalContext, answer.additionalContext]))
    },

    /** @param {{sessionID?: string}} request @param {{system: string[]}} prompt */
    async "experimental.chat.system.transform"({ sessionID = "" }, { system }) {
      const context = waiting.get(sessionID)
      if (context) system.push(context)
    },

    /** @param {{sessionID: string}} request @param {{context: string[]}} summary */
    async "experimental.session.compacting"({ sessionID }, { context }) {
      const answer = await fire("experimental.session.compacting", sessionID)
      if (answer.additionalContext) context.push(answer.additionalContext)
    },

    /** @param {{event: {type: string, properties: any}}} notice */
    async event({ event: { type, properties } }) {
      if (type === "session.created") {
        if (properties.info?.parentID) subagents.add(properties.info.id)
        return
      }
      if (!pkg.hooks[type] || (type === "session.idle" && subagents.has(properties.sessionID))) return
      const notification_type = { "permission.asked": "permission_prompt", "session.idle": "idle_prompt" }[type]
      const payload = { notification_type, error: properties.error, details: properties }
      const fired = fire(type, properties.sessionID, payload)
      running.add(fired)
      await fired
      running.delete(fired)
    },

    async dispose() {
      await Promise.all(running)
      for (const session of sessions.keys()) await fire("dispose", session, { reason: "exit" })
    },
  }
}
