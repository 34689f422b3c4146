// Run a script on 32-bit MicroPython. Arguments: its module, then the folders to import from.
import { readFileSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const [module, ...packages] = process.argv.slice(2);
const { loadMicroPython } = await import(module);
const micropython = await loadMicroPython();
for (const folder of packages) {
  for (const name of readdirSync(folder, { recursive: true }).filter((n) => n.endsWith(".py"))) {
    const target = join("/lib", basename(folder), name);
    micropython.FS.mkdirTree(dirname(target));
    // This build has no viper. Without the decorator, the same loops run as bytecode.
    const text = readFileSync(join(folder, name), "utf8").replaceAll("@micropython.viper", "");
    micropython.FS.writeFile(target, text);
  }
}
micropython.runPython(readFileSync(0, "utf8"));
