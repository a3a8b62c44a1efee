// Fails unless schema.json accepts each good-*.toml in the working folder, and refuses each bad-*.toml.
const fs = require("fs");
const Ajv = require("ajv");
const toml = require("smol-toml");

const accepts = new Ajv().compile(JSON.parse(fs.readFileSync("schema.json", "utf8")));
for (const file of fs.readdirSync(".").filter((name) => name.endsWith(".toml"))) {
  if (accepts(toml.parse(fs.readFileSync(file, "utf8"))) !== file.startsWith("good-")) {
    console.log(file, accepts.errors ?? "is accepted");
    process.exitCode = 1;
  }
}
