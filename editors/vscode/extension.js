// Starts `rbc lsp` once a Markdown file with an rbc block is open.

const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const BLOCK = /^\s*(`{3,}|~{3,})\s*rbc\b/im;

let client;

function serverOptions() {
  const settings = vscode.workspace.getConfiguration("rbcspec");
  const cwd = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  const inVenv = process.platform === "win32" ? ".venv/Scripts/rbc.exe" : ".venv/bin/rbc";
  const local = cwd && path.join(cwd, inVenv);
  const command = settings.get("command") || (local && fs.existsSync(local) ? local : "rbc");
  const specDir = settings.get("specDir");
  return { command, args: ["lsp", ...(specDir ? ["--spec-dir", specDir] : [])], options: { cwd } };
}

function activate(context) {
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.md");

  function start(document) {
    if (client || !vscode.workspace.isTrusted || document.languageId !== "markdown") return;
    if (!BLOCK.test(document.getText())) return;
    const options = serverOptions();
    client = new LanguageClient("rbcspec", "rbcspec", options, {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "markdown" })),
      synchronize: { fileEvents: watcher },
    });
    client.start().catch(() =>
      vscode.window.showErrorMessage(
        `Could not start "${options.command} lsp". Install rbcspec with its extra "editor", ` +
          "and give the path of rbc in the setting rbcspec.command.",
      ),
    );
  }

  async function restart() {
    await deactivate();
    vscode.workspace.textDocuments.forEach(start);
  }

  context.subscriptions.push(
    watcher,
    vscode.workspace.onDidOpenTextDocument(start),
    vscode.workspace.onDidChangeTextDocument((event) => start(event.document)),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration(
      (event) => event.affectsConfiguration("rbcspec") && restart(),
    ),
  );
  vscode.workspace.textDocuments.forEach(start);
}

async function deactivate() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) await running.stop();
}

module.exports = { activate, deactivate };
