// Fails if the Khronos validator has an error or a warning for any of the files that are named.
const fs = require("fs");
const validator = require("gltf-validator");

for (const file of process.argv.slice(2)) {
  validator.validateBytes(new Uint8Array(fs.readFileSync(file))).then(({ issues }) => {
    for (const { code, pointer, message } of issues.messages.filter(({ severity }) => severity < 2)) {
      console.log(`${file}: ${code} at ${pointer}: ${message}`);
      process.exitCode = 1;
    }
  });
}
