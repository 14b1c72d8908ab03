// Activates the extension against stand-ins for VS Code, and prints each server that it would start.
const Module = require("node:module");

const { extension, folder, text, settings, trusted } = JSON.parse(process.argv[2]);
const started = [];
const ignore = () => {};
const standIns = {
  vscode: {
    workspace: {
      isTrusted: trusted,
      workspaceFolders: [{ uri: { fsPath: folder } }],
      textDocuments: [1, 2].map(() => ({ languageId: "markdown", getText: () => text })),
      getConfiguration: () => new Map(Object.entries(settings)),
      createFileSystemWatcher: ignore,
      onDidOpenTextDocument: ignore,
      onDidChangeTextDocument: ignore,
      onDidGrantWorkspaceTrust: ignore,
      onDidChangeConfiguration: ignore,
    },
  },
  "vscode-languageclient/node": {
    LanguageClient: class {
      constructor(id, name, { command, args }) {
        this.start = async () => started.push([command, ...args]);
      }
    },
  },
};
const load = Module._load;
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);
require(extension).activate({ subscriptions: [] });
console.log(JSON.stringify(started));
