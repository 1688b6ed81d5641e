import { Fragment } from "preact";
import { useState } from "preact/hooks";
import type { SaveOutcome } from "../../messages";
import { saveSvg } from "../../parts/Chart";
import { Check, Field, TextBox } from "../../parts/Inputs";
import { Notes } from "../../parts/Text";
import { download, request, useFilled, type ViewProps } from "../../wire";
import "./ExportPanel.css";

export function ExportPanel({ model }: ViewProps<"ExportPanel">) {
  const content = useFilled(model, "_content");
  const [typed, setTyped] = useState<string>();
  const [outcome, setOutcome] = useState<SaveOutcome>({});
  const [live, setLive] = useState(false);
  const [report, ...others] = content.files;
  const path = typed ?? content.path;
  const save = async (replace: boolean) => setOutcome((await request(model, "save", { path, replace }))?.result ?? {});
  const saveChart = async (name: string) => {
    const reply = await request(model, "chart", { name });
    if (reply) saveSvg(reply.result, name);
  };
  return (
    <>
      <div class="cw-card cw-report">
        <Field label="Title">
          {(id) => (
            <TextBox
              id={id}
              value={content.title}
              placeholder="Crash prediction report"
              onChange={(title) => request(model, "set_title", { title })}
            />
          )}
        </Field>
        <Field label="Author">
          {(id) => (
            <TextBox id={id} value={content.author} onChange={(author) => request(model, "set_author", { author })} />
          )}
        </Field>
        <button
          type="button"
          class="cw-primary"
          onClick={() => download(model, "download", { kind: report.kind, live })}
        >
          {report.label}
        </button>
        <p class="cw-muted">{report.about}</p>
        {content.live && <Check label={content.live} checked={live} onChange={setLive} />}
        {content.live && live && (
          <p class="cw-muted">
            The sliders work without Python. The file then holds the whole model, a summary of each input, and the
            values of the first-ranked site. A random-effects model names every site.
          </p>
        )}
      </div>
      <Notes notes={content.omissions} />
      <h4>Other files</h4>
      <div class="cw-files">
        {others.map(({ kind, label, about }) => (
          <Fragment key={kind}>
            <button type="button" onClick={() => download(model, "download", { kind, live: false })}>
              {label}
            </button>
            <span class="cw-muted">{about}</span>
          </Fragment>
        ))}
      </div>
      {content.charts.length > 0 && (
        <>
          <h4>Charts, as SVG</h4>
          <div class="cw-row">
            {content.charts.map((name) => (
              <button key={name} type="button" onClick={() => saveChart(name)}>
                {name}
              </button>
            ))}
          </div>
          <p class="cw-muted">Every chart in the other tabs also has its own SVG button.</p>
        </>
      )}
      <h4>Keep this work on the server</h4>
      <div class="cw-row">
        <Field label="File name">
          {(id) => (
            <TextBox
              id={id}
              value={path}
              onChange={(text) => {
                setTyped(text);
                setOutcome({});
              }}
            />
          )}
        </Field>
        <button type="button" onClick={() => save(false)}>
          Save workbench
        </button>
        <span role="status">
          {outcome.saved ? `Saved as ${outcome.saved}` : outcome.exists && `${outcome.exists} exists.`}
        </span>
        {outcome.exists && (
          <button type="button" onClick={() => save(true)}>
            Replace it
          </button>
        )}
      </div>
      <p class="cw-muted">The file holds the table as well as the fits. Open it from the Data tab.</p>
    </>
  );
}
