// An extension that takes one turn in VS Code's chat, and then writes a report.
const fs = require("node:fs")
const { setTimeout: sleep } = require("node:timers/promises")
const vscode = require("vscode")

/** @type {{prompt: string, model: string, report: string}} */
const turn = require("./turn.json")
const run = vscode.commands.executeCommand

/** @returns {Promise<string>} what the chat says of the turn */
async function takeTurn() {
  // The chat's extension is off until the user opens the list of models.
  if (!vscode.extensions.getExtension("GitHub.copilot-chat")) await run("workbench.action.chat.manage")
  while ((await vscode.lm.selectChatModels({ id: turn.model })).length === 0) await sleep(200)
  await run("setContext", "vscode.chat.tools.global.autoApprove.testMode", true) // or a dialog asks about that setting
  await run("workbench.mcp.startServer", "*", { waitForLiveTools: true })
  const result = await run("workbench.action.chat.open", {
    query: turn.prompt, mode: "agent", modelSelector: { id: turn.model }, blockOnResponse: true,
  })
  if (result?.errorDetails) throw new Error(result.errorDetails.message)
  return JSON.stringify(result ?? {})
}

exports.activate = () => {
  takeTurn().catch((error) => `failed: ${error.stack}`).then((text) => {
    fs.writeFileSync(`${turn.report}.new`, text)
    fs.renameSync(`${turn.report}.new`, turn.report)
  })
}
