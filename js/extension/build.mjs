// Builds crashwidgets/labextension, which is committed so that an install needs no Node.
//
// JupyterLab loads a prebuilt extension as a Module Federation container: an object whose `init` is given the packages
// that the page shares, and whose `get` gives a module. Ours bundles no package and borrows them all, so it is written
// here around esbuild's output. The result is the same in any folder, and is tied to no one version of JupyterLab.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const outdir = process.argv[2] ?? "../../crashwidgets/labextension";
const name = "crashwidgets";
const version = readFileSync("../../pyproject.toml", "utf8").match(/^version = "(.*)"/m)[1];

const { outputFiles, metafile } = await build({
  entryPoints: ["src/index.ts"],
  bundle: true,
  packages: "external",
  format: "cjs",
  target: "es2022",
  loader: { ".css": "text", ".svg": "text" },
  minify: true,
  metafile: true,
  write: false,
});
const borrowed = [
  ...new Set(Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path))),
];

const container = `// Built from js/extension. Do not edit.
(() => {
  let shared;
  const borrow = async (name) => {
    const versions = Object.values(shared[name] ?? {});
    const chosen = versions.find(({ loaded }) => loaded) ?? versions[0];
    if (!chosen) throw new Error("crashwidgets needs " + name + ", which this JupyterLab does not have.");
    chosen.loaded = 1;
    return [name, (await chosen.get())()];
  };
  const run = (module, require) => {
${outputFiles[0].text}    return module.exports;
  };
  (globalThis._JUPYTERLAB ??= {}).${name} = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const packages = new Map(await Promise.all(${JSON.stringify(borrowed.sort())}.map(borrow)));
      return () => run({}, (name) => packages.get(name));
    },
  };
})();
`;

// Browsers keep an extension's files for good, so the name must change with the content.
const load = `static/remoteEntry.${createHash("sha256").update(container).digest("hex").slice(0, 16)}.js`;
const write = (file, content) => writeFileSync(`${outdir}/${file}`, `${JSON.stringify(content, null, 2)}\n`);
rmSync(`${outdir}/static`, { recursive: true, force: true });
mkdirSync(`${outdir}/static`, { recursive: true });
writeFileSync(`${outdir}/${load}`, container);
write("package.json", {
  name,
  version,
  description: "The crash workbench in JupyterLab",
  license: "MIT",
  jupyterlab: { extension: true, _build: { load, extension: "./extension" } },
});
write("install.json", { packageManager: "python", packageName: name, uninstallInstructions: `pip uninstall ${name}` });
