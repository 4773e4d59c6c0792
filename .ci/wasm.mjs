// Runs a test binary that imports nothing. It cannot print, so a failure shows as a trap and its stack.
import { readFileSync } from "node:fs";

Error.stackTraceLimit = 30;
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
process.exitCode = instance.exports.main(0, 0);
console.log(`test result: ${process.exitCode === 0 ? "ok" : "FAILED"}`);
