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
 * @typedef {object} Answer
 * @property {string} [decision]
 * @property {string} [reason]
 * @property {string} [additionalContext]
 * @property {string} [systemMessage]
 * @property {object} [modifiedArgs]
 * @property {false} [continue]
 * @property {string} [stopReason]
 *
 * @typedef {object} Reply the model's latest message in a session
 * @property {string} agent
 * @property {string} providerID
 * @property {string} modelID
 * @property {string} [variant]
 * @property {string} [finish]
 * @property {object} [error]
 * @property {boolean} [summary]
 *
 * @typedef {object} Memory
 * @property {Map<string, Promise<Answer>>} sessions context from each session's start
 * @property {Map<string, string | undefined>} waiting context for a session's next request, or a tool call's result
 * @property {object} [newest] the plugin that handles events
 *
 * @typedef {object} Workplace what all of ccpkg's plugins share in one folder
 * @property {Set<Promise<unknown>>} running hooks and turns that the host does not wait for
 * @property {Map<string, Set<string>>} sentBack by session, the reasons given since the user's last prompt
 * @property {PromiseWithResolvers<void>} closing
 * @property {boolean} [closed]
 * @property {string} [printed]
 *
 * @typedef {{type: string, text?: string}} Part
 * @typedef {{tool: string, sessionID: string, callID: string, args?: object}} ToolCall
 * @typedef {{output?: string, content?: Part[], metadata?: {sessionId?: string, background?: boolean}}} ToolResult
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

/** @type {Map<string, Workplace>} */
const workplaces = (globalThis[Symbol.for("ccpkg.workplaces")] ??= new Map())

/**
 * By folder. It outlasts a plugin, since `opencode run` loads a second one to work on after a Stop hook.
 * @type {Map<string, Memory>}
 */
const memories = new Map()

/** @param {string[]} words */
const startedWith = (...words) => words.some((word) => process.argv.includes(word))

/** `opencode run` stops listening when the model first ends its turn, and closes down. */
const headless = startedWith("run") && !startedWith("--mini", "--interactive", "-i")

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
  if (!workplaces.has(directory)) {
    workplaces.set(directory, { running: new Set(), sentBack: new Map(), closing: Promise.withResolvers() })
  }
  if (!memories.has(directory)) memories.set(directory, { sessions: new Map(), waiting: new Map() })
  const workplace = /** @type {Workplace} */ (workplaces.get(directory))
  const memory = /** @type {Memory} */ (memories.get(directory))
  const { sessions, waiting } = memory
  /** @type {Set<string>} */
  const subagents = new Set()
  /** @type {Map<string, Reply>} */
  const replies = new Map()
  /** @type {Map<string, string>} */
  const lastTexts = new Map()

  /**
   * @param {string} event
   * @param {string | undefined} session
   * @param {Record<string, any>} [fields]
   * @returns {Promise<Answer>}
   */
  async function fire(event, session, fields) {
    /** @type {Answer[]} */
    const answers = []
    for (const argv of (active() && pkg.hooks[event]) || []) {
      const tool_input = answers.findLast((answer) => answer.modifiedArgs)?.modifiedArgs ?? fields?.tool_input
      answers.push(await launch(argv, directory, { session_id: session, cwd: directory, ...fields, tool_input }))
    }
    const message = lines(answers.map((answer) => answer.systemMessage))
    if (message) notify(message)
    const additionalContext = lines(answers.map((answer) => answer.additionalContext))
    return Object.assign({}, ...answers, { additionalContext })
  }

  /** @param {string} message */
  function notify(message) {
    if (headless) console.error(message) // it shows no toast
    client.app.log({ body: { service: "ccpkg", level: "warn", message } }).catch(() => {})
    client.tui.showToast({ body: { message, variant: "warning" } }).catch(() => {})
  }

  /** Ends the turn if a hook says so. @param {string} session @param {Answer} answer */
  async function halt(session, answer) {
    if (answer.continue !== false) return
    if (answer.stopReason) notify(answer.stopReason)
    const aborted = client.session.abort({ path: { id: session } }).catch(() => {})
    await Promise.race([aborted, new Promise((resolve) => setTimeout(resolve, 2000))]) // it may wait for this very call
  }

  /**
   * Runs the hooks for the end of a turn. If they block, it returns what the model says once it has worked on.
   * @param {"Stop" | "SubagentStop"} event
   * @param {string} session
   * @param {string} [parent]
   * @returns {Promise<string | undefined>}
   */
  async function sendBack(event, session, parent) {
    const reply = replies.get(session)
    if (!reply?.finish || reply.finish === "tool-calls" || reply.error || reply.summary) return // it was cut short
    replies.delete(session)
    const { decision, reason = "" } = await fire(event, parent ?? session, {
      stop_hook_active: workplace.sentBack.has(session),
      last_assistant_message: lastTexts.get(session),
      ...(parent && { agent_id: session, agent_type: reply.agent }),
    })
    if (!decision || (workplace.closed && !headless)) return
    if (headless && !parent) await workplace.closing.promise // closing would abort a turn that began before it
    workplace.sentBack.set(session, new Set(workplace.sentBack.get(session)).add(reason))
    const { agent, providerID, modelID, variant } = reply
    const body = { agent, variant, model: { providerID, modelID }, parts: [{ type: "text", text: reason }] }
    const { data } = await client.session.prompt({ path: { id: session }, body }).catch(() => ({}))
    return data?.parts.findLast((/** @type {Part} */ part) => part.type === "text")?.text ?? ""
  }

  /**
   * Keeps an agent at work, and gives its last answer as the task's.
   * @param {string} parent
   * @param {ToolResult} task
   */
  async function finishTask(parent, task) {
    const session = task.metadata?.sessionId
    if (!session || task.metadata?.background) return
    for (let text; (text = await sendBack("SubagentStop", session, parent)) !== undefined; ) {
      task.output = task.output?.replace(/(?<=<task_result>\n).*(?=\n<\/task_result>)/s, () => text)
    }
  }

  /** Does for a turn that outlasts `opencode run` what that does: it answers as its flags say. @param {any} request */
  function answerPermission({ id, sessionID }) {
    const response = startedWith("--auto", "--yolo", "--dangerously-skip-permissions") ? "once" : "reject"
    client.postSessionIdPermissionsPermissionId({ path: { id: sessionID, permissionID: id }, body: { response } })
      .catch(() => {})
  }

  /** Prints for `opencode run`, once however many packages sent the model back. @param {string | undefined} text */
  function print(text) {
    if (!text || !headless || text === workplace.printed || startedWith("json", "--format=json")) return
    workplace.printed = text
    console.log(text.trim())
  }

  /** @param {Promise<unknown>} work */
  function track(work) {
    const tracked = work.catch(() => {}).finally(() => workplace.running.delete(tracked))
    workplace.running.add(tracked)
  }

  /** @param {string} tool @param {object | undefined} args */
  function describe(tool, args) {
    const servers = Object.keys(settings.mcp ?? {}).map((key) => key.replace(/[^\w-]/g, "_"))
    const server = servers.filter((key) => tool.startsWith(`${key}_`)).sort((a, b) => b.length - a.length)[0]
    return { tool_name: tool, tool_input: args ?? {}, mcp_server: server }
  }

  const plugin = {
    /** @param {Config} config */
    async config(config) {
      settings = config
      if (active()) register(config)
    },

    /** @param {ToolCall} call @param {{args: object}} input */
    async "tool.execute.before"(call, input) {
      const answer = await fire("tool.execute.before", call.sessionID, describe(call.tool, input.args))
      await halt(call.sessionID, answer)
      if (answer.decision) throw new Error(answer.reason)
      if (answer.modifiedArgs) { // the host keeps its own reference to the object
        for (const key of Object.keys(input.args)) delete input.args[key]
        Object.assign(input.args, answer.modifiedArgs)
      }
      if (answer.additionalContext) waiting.set(call.callID, answer.additionalContext)
    },

    /** @param {ToolCall} call @param {ToolResult | undefined} result */
    async "tool.execute.after"(call, result) {
      if (!result) return
      if (call.tool === "skill" && result.output) result.output = rejoin(result.output)
      if (call.tool === "task" && pkg.hooks.SubagentStop) await finishTask(call.sessionID, result)
      const response = result.output ?? lines((result.content ?? []).map((part) => part.text))
      const payload = { ...describe(call.tool, call.args), tool_response: response }
      const answer = await fire("tool.execute.after", call.sessionID, payload)
      const text = lines([waiting.get(call.callID), answer.additionalContext])
      waiting.delete(call.callID)
      if (text && result.content) result.content.push({ type: "text", text })
      else if (text) result.output = lines([result.output, text])
      await halt(call.sessionID, answer)
    },

    /** @param {{sessionID: string}} message @param {{parts: Part[]}} content */
    async "chat.message"({ sessionID }, { parts }) {
      if (workplace.sentBack.get(sessionID)?.has(parts[0]?.text ?? "")) return
      workplace.sentBack.delete(sessionID)
      if (!workplace.running.size) workplace.closed = false // the host has reloaded its plugins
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

    /** @param {{sessionID: string}} message @param {{text: string}} part */
    async "experimental.text.complete"({ sessionID }, { text }) {
      lastTexts.set(sessionID, text)
    },

    /** @param {{sessionID: string}} request @param {{context: string[]}} summary */
    async "experimental.session.compacting"({ sessionID }, { context }) {
      const answer = await fire("experimental.session.compacting", sessionID)
      if (answer.additionalContext) context.push(answer.additionalContext)
    },

    /** @param {{event: {type: string, properties: any}}} notice */
    async event({ event: { type, properties } }) {
      if (memory.newest !== plugin) return
      if (type === "message.updated" && properties.info.role === "assistant") {
        replies.set(properties.info.sessionID, properties.info)
      }
      if (type === "permission.asked" && headless && workplace.closed && pkg.hooks.Stop) answerPermission(properties)
      if (type === "session.idle" && pkg.hooks.Stop && !subagents.has(properties.sessionID)) {
        track(sendBack("Stop", properties.sessionID).then(print))
      }
      if (type === "session.created") {
        if (properties.info?.parentID) subagents.add(properties.info.id)
        return
      }
      if (!pkg.hooks[type] || (type === "session.idle" && subagents.has(properties.sessionID))) return
      const notification_type = { "permission.asked": "permission_prompt", "session.idle": "idle_prompt" }[type]
      const payload = { notification_type, error: properties.error, details: properties }
      track(fire(type, properties.sessionID, payload))
    },

    async dispose() {
      workplace.closed = true
      workplace.closing.resolve()
      while (workplace.running.size) await Promise.all(workplace.running)
      for (const session of sessions.keys()) await fire("dispose", session, { reason: "exit" })
      sessions.clear()
    },
  }
  memory.newest = plugin
  return plugin
}
