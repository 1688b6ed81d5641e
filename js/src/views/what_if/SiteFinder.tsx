import { useRef, useState } from "preact/hooks";
import type { FoundSite } from "../../messages";
import { Field } from "../../parts/Inputs";
import { request, type ViewProps } from "../../wire";

/** A box in which part of a site's name is typed. Enter takes the first that is found, and Tab reaches the others. */
export function SiteFinder({
  model,
  label,
  onChoose,
}: ViewProps<"WhatIf"> & { label: string; onChoose: (row: number) => void }) {
  const box = useRef<HTMLInputElement>(null);
  const [text, setText] = useState("");
  const [found, setFound] = useState<{ text: string; sites: FoundSite[] }>();

  const find = async (typed: string) => {
    const sites = (await request(model, "find", { text: typed }))?.result ?? [];
    if (box.current?.value !== typed) return [];
    setFound({ text: typed, sites });
    return sites;
  };
  const choose = (site?: FoundSite) => {
    if (!site) return;
    setText("");
    box.current?.focus();
    onChoose(site.row);
  };
  const sites = found?.text === text ? found.sites : undefined;
  return (
    <span class="cw-finder">
      <Field label={label}>
        {(id) => (
          <input
            id={id}
            ref={box}
            type="search"
            autocomplete="off"
            value={text}
            onInput={({ currentTarget: { value } }) => {
              setText(value);
              find(value);
            }}
            onKeyDown={async ({ key }) => key === "Enter" && choose((sites ?? (await find(text)))[0])}
          />
        )}
      </Field>
      {text.trim() && (
        <ul aria-label="Sites found">
          {sites?.map((site) => (
            <li key={site.row}>
              <button type="button" onClick={() => choose(site)}>
                {site.name}
              </button>
            </li>
          ))}
          {!sites?.length && <li class="cw-muted">{sites ? "No site has that in its name." : "Looking…"}</li>}
        </ul>
      )}
    </span>
  );
}
