// Reads Markdown on standard input, and prints each row's tokens as [text, scopes].
const fs = require("node:fs");
const path = require("node:path");
const { createRequire } = require("node:module");

const folder = process.argv[2];
const load = createRequire(path.join(folder, "package.json"));
const [textmate, oniguruma] = [load("vscode-textmate"), load("vscode-oniguruma")];
const { grammars } = load("./package.json").contributes;

// Stands in for VS Code's own Markdown grammar, which takes any other fenced block whole.
const markdown = {
  scopeName: "text.html.markdown",
  patterns: [{ name: "markup.fenced_code.block.markdown", begin: "^(`{3,}).*", end: "^\\1" }],
};

async function main() {
  await oniguruma.loadWASM(fs.readFileSync(load.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    getInjections: (scope) =>
      grammars.filter((each) => each.injectTo?.includes(scope)).map((each) => each.scopeName),
    loadGrammar: async (scope) =>
      scope === markdown.scopeName
        ? markdown
        : load(grammars.find((each) => each.scopeName === scope).path),
  });
  const grammar = await registry.loadGrammar(markdown.scopeName);
  let state = textmate.INITIAL;
  const rows = fs.readFileSync(0, "utf8").split("\n").map((row) => {
    const result = grammar.tokenizeLine(row, state);
    state = result.ruleStack;
    return result.tokens.map((token) => [row.slice(token.startIndex, token.endIndex), token.scopes]);
  });
  console.log(JSON.stringify(rows));
}

main();
