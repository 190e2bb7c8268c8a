// Usage: node run.mjs MODULE.wasm [--speed]
import { readFileSync } from "node:fs";

const host = {
  print: (start, length) => console.log(Buffer.from(instance.exports.memory.buffer, start, length).toString()),
  seconds: () => performance.now() / 1000,
  wants_speed: () => process.argv.includes("--speed"),
};
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host });
process.exitCode = instance.exports.main(0, 0);
