// Builds crashwidgets/static, which is committed so that an install needs no Node.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const outdir = process.argv[2] ?? "../crashwidgets/static";
const common = { bundle: true, minify: true, target: "es2022", legalComments: "none", metafile: true, outdir };
const results = await Promise.all([
  build({ ...common, format: "iife", entryPoints: { vega: "src/vega.ts" } }),
  // A saved page takes its styles from app.css.
  build({ ...common, format: "iife", entryPoints: { page: "src/page.ts" }, loader: { ".css": "empty" } }),
  build({ ...common, format: "esm", entryPoints: { app: "src/app.tsx", loader: "src/loader.ts" } }),
]);

const folders = results
  .flatMap((result) => Object.keys(result.metafile.inputs))
  .flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
const notices = [...new Set(folders)].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, "utf8").trim() : ""}\n`;
});
writeFileSync(`${outdir}/THIRD-PARTY-NOTICES.txt`, notices.join(`\n${"-".repeat(80)}\n\n`));
