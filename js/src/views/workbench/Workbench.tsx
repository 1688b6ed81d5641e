import type { FitEntry } from "../../messages";
import { Child, Frozen } from "../../parts/Frame";
import { plain, Select, TextBox, useUniqueId } from "../../parts/Inputs";
import { useOffline } from "../../parts/kernel";
import { Notes } from "../../parts/Text";
import { request, useFilled, useTrait, type ViewProps } from "../../wire";
import { Autosave } from "./Autosave";

export function Workbench({ model }: ViewProps<"Workbench">) {
  const { tabs, table, fits, advice, problems } = useFilled(model, "_content");
  const [tab, setTab] = useTrait(model, "tab");
  const [current, setCurrent] = useTrait(model, "current");
  const [unsaved] = useTrait(model, "_unsaved");
  const offline = useOffline();
  const id = useUniqueId();
  const at = tabs.findIndex(({ name }) => name === tab);
  const panel = (wanted: string) => <Child reference={tabs.find(({ name }) => name === wanted)?.panel ?? ""} />;
  const show = (name: string) => setTab(name as typeof tab);

  const onKey = (event: KeyboardEvent) => {
    const to = { ArrowRight: at + 1, ArrowLeft: at + tabs.length - 1, Home: 0, End: tabs.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    show(tabs[to % tabs.length].name);
    ((event.currentTarget as HTMLElement).children[to % tabs.length] as HTMLElement).focus();
  };

  return (
    <div class="cw-workbench" data-unsaved={unsaved}>
      <div class="cw-head">
        {table && (
          <button
            type="button"
            class="cw-primary"
            disabled={offline}
            title="Settle the columns, choose and check a model, and rank the sites"
            onClick={() => request(model, "analyse", {})}
          >
            Analyse
          </button>
        )}
        <div role="tablist" aria-label="Workbench" onKeyDown={onKey}>
          {tabs.map(({ name, stage }, index) => (
            <button
              key={name}
              id={`${id}-${index}`}
              type="button"
              role="tab"
              class={index > 0 && stage !== tabs[index - 1].stage ? "cw-new-stage" : undefined}
              disabled={offline}
              aria-selected={name === tab}
              aria-controls={`${id}-panel`}
              tabIndex={name === tab ? 0 : -1}
              onClick={() => show(name)}
            >
              {name}
            </button>
          ))}
        </div>
        <span class="cw-muted" title={table}>
          {table}
        </span>
      </div>
      <Autosave model={model} />
      {table && <Child reference={advice} />}
      <div role="tabpanel" id={`${id}-panel`} aria-labelledby={`${id}-${at}`}>
        {tabs[at].uses_fit && fits.length > (current ? 1 : 0) && (
          <Frozen when={offline}>
            <div class="cw-row">
              <Select<string | null>
                label="Fit in use"
                value={current}
                choices={plain(fits.map(({ name }) => name))}
                onChange={setCurrent}
              />
            </div>
          </Frozen>
        )}
        {tab === "Fit" && table ? (
          <div class="cw-split cw-fit">
            {panel("Fit")}
            <div>
              <Notes notes={problems} />
              {fits.length > 0 ? (
                <>
                  <FitList model={model} fits={fits} current={current} onChoose={setCurrent} group={id} />
                  {current && panel("Explore")}
                </>
              ) : (
                <p class="cw-empty">Likely inputs are already ticked. Press Fit, and the model appears here.</p>
              )}
            </div>
          </div>
        ) : (
          panel(tab)
        )}
      </div>
    </div>
  );
}

type ListProps = ViewProps<"Workbench"> & {
  fits: FitEntry[];
  current: string | null;
  onChoose: (name: string) => void;
  group: string;
};

function FitList({ model, fits, current, onChoose, group }: ListProps) {
  return (
    <fieldset class="cw-fits" disabled={useOffline()}>
      <legend>Your fits</legend>
      {fits.map(({ name, summary, out_of_date }) => (
        <div key={name}>
          <input
            type="radio"
            name={group}
            aria-label={`Use ${name}`}
            checked={name === current}
            onChange={() => onChoose(name)}
          />
          <TextBox label={`Name of ${name}`} value={name} onChange={(to) => request(model, "rename", { name, to })} />
          <span class="cw-muted cw-grow">{out_of_date ? `Out of date: it ${out_of_date}` : summary}</span>
          <button
            type="button"
            class="cw-quiet"
            aria-label={`Remove ${name}`}
            onClick={() => request(model, "remove", { name })}
          >
            Remove
          </button>
        </div>
      ))}
    </fieldset>
  );
}
