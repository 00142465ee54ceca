// Node 20 compiles every module anew at each start, which is much of what a short life costs. A
// process that ends by itself leaves its compiled code in CODE_CACHE for those that follow.
const { existsSync, readFileSync, writeFileSync } = require("node:fs");
const Module = require("node:module");
const { dirname } = require("node:path");
const { deserialize, serialize } = require("node:v8");
const { Script } = require("node:vm");

const file = process.env.CODE_CACHE;
const cached = existsSync(file) ? deserialize(readFileSync(file)) : new Map();
const scripts = new Map();

Module.prototype._compile = function (code, filename) {
  const script = new Script(Module.wrap(code), { filename, cachedData: cached.get(filename) });
  scripts.set(filename, script);
  const scope = [this.exports, Module.createRequire(filename), this, filename, dirname(filename)];
  return script.runInThisContext().apply(this.exports, scope);
};

process.on("exit", () => {
  if (cached.size > 0) return;
  for (const [filename, script] of scripts) cached.set(filename, script.createCachedData());
  writeFileSync(file, serialize(cached));
});
