import { Child } from "../../parts/Frame";
import { plain, Select, TextBox, useUniqueId } from "../../parts/Inputs";
import { Notes } from "../../parts/Text";
import { request, useTrait, type ViewProps } from "../../wire";

type Kept = { name: string; summary: string };
type Content = {
  panels: Record<string, string>;
  tabs: string[];
  table: string;
  fits: Kept[];
  notice: string;
};

const USE_ONE_FIT = ["Explore", "What if", "Check", "Screen", "Export"];

export function Workbench({ model }: ViewProps) {
  const [{ panels, tabs, table, fits, notice }] = useTrait<Content>(model, "_content");
  const [problems] = useTrait<string[]>(model, "_problems");
  const [tab, setTab] = useTrait<string>(model, "tab");
  const [current, setCurrent] = useTrait<string | null>(model, "current");
  const id = useUniqueId();

  const onKey = (event: KeyboardEvent) => {
    const at = tabs.indexOf(tab);
    const to = { ArrowRight: at + 1, ArrowLeft: at + tabs.length - 1, Home: 0, End: tabs.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    setTab(tabs[to % tabs.length]);
    ((event.currentTarget as HTMLElement).children[to % tabs.length] as HTMLElement).focus();
  };

  return (
    <div class="cw-workbench">
      <div class="cw-head">
        <div role="tablist" aria-label="Workbench" onKeyDown={onKey}>
          {tabs.map((name, index) => (
            <button
              key={name}
              id={`${id}-${index}`}
              type="button"
              role="tab"
              aria-selected={name === tab}
              aria-controls={`${id}-panel`}
              tabIndex={name === tab ? 0 : -1}
              onClick={() => setTab(name)}
            >
              {name}
            </button>
          ))}
        </div>
        <span class="cw-muted">{table}</span>
      </div>
      <div role="tabpanel" id={`${id}-panel`} aria-labelledby={`${id}-${tabs.indexOf(tab)}`}>
        {USE_ONE_FIT.includes(tab) && fits.length > 1 && (
          <div class="cw-row">
            <Select<string | null>
              label="Fit in use"
              value={current}
              choices={plain(fits.map(({ name }) => name))}
              onChange={setCurrent}
            />
          </div>
        )}
        {USE_ONE_FIT.includes(tab) && notice && <p class="cw-note cw-warning">{notice}</p>}
        {tab === "Fit" && table ? (
          <div class="cw-split cw-fit">
            <Child reference={panels.Fit} />
            <div>
              <Notes notes={problems} />
              {fits.length > 0 ? (
                <>
                  <FitList model={model} fits={fits} current={current} onChoose={setCurrent} group={id} />
                  <Child reference={panels.Explore} />
                </>
              ) : (
                <p class="cw-empty">Likely inputs are already ticked. Press Fit, and the model appears here.</p>
              )}
            </div>
          </div>
        ) : (
          <Child reference={panels[tab]} />
        )}
      </div>
    </div>
  );
}

type ListProps = ViewProps & { fits: Kept[]; current: string | null; onChoose: (name: string) => void; group: string };

function FitList({ model, fits, current, onChoose, group }: ListProps) {
  return (
    <fieldset class="cw-fits">
      <legend>Your fits</legend>
      {fits.map(({ name, summary }) => (
        <div key={name}>
          <input
            type="radio"
            name={group}
            aria-label={`Use ${name}`}
            checked={name === current}
            onChange={() => onChoose(name)}
          />
          <TextBox label={`Name of ${name}`} value={name} onChange={(to) => request(model, "rename", { name, to })} />
          <span class="cw-muted cw-grow">{summary}</span>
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
