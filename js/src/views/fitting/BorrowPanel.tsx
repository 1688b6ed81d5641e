import { useState } from "preact/hooks";
import type { BorrowSource } from "../../messages";
import { Field, Select, TextBox } from "../../parts/Inputs";
import { Equation, Fold, Notes } from "../../parts/Text";
import { request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { MatchInputs } from "./MatchInputs";
import { TypedCoefficients } from "./TypedCoefficients";
import "./BorrowPanel.css";

const LARGEST_UPLOAD = 2_000_000;

export function BorrowPanel({ model }: ViewProps<"BorrowPanel">) {
  const { catalogue } = useFilled(model, "_content");
  const [source, change] = useRecord(model, "_source");
  const [borrowed] = useTrait(model, "_model");
  const [outcome] = useTrait(model, "_outcome");
  return (
    <div class="cw-stack cw-borrow">
      <div class="cw-form">
        <Select<BorrowSource["origin"]>
          label="Borrow from"
          value={source.origin}
          choices={[
            ["published", "a publication"],
            ["saved", "a saved file"],
            ["typed", "typed coefficients"],
          ]}
          onChange={(origin) => change({ origin })}
        />
        {source.origin === "published" && (
          <Select<string | null>
            label="Published equation"
            value={source.published}
            choices={catalogue}
            onChange={(published) => change({ published })}
          />
        )}
      </div>
      {source.origin === "saved" && <SavedFile model={model} />}
      {source.origin === "typed" && <TypedCoefficients model={model} />}
      {borrowed && (
        <>
          <p>{borrowed.description}</p>
          {borrowed.equation && <Equation text={borrowed.equation} />}
          {borrowed.citation && <p class="cw-muted">{borrowed.citation}</p>}
          <Notes notes={borrowed.unfit} />
          {borrowed.citation && borrowed.notes.length > 0 && (
            <Fold title="Before you rely on it">
              <Notes notes={borrowed.notes} />
            </Fold>
          )}
          <MatchInputs model={model} borrowed={borrowed} />
          <div class="cw-row">
            <button type="button" class="cw-primary" onClick={() => request(model, "calibrate", {})}>
              Calibrate
            </button>
          </div>
        </>
      )}
      {outcome && (
        <>
          <p class={outcome.ok ? "cw-note" : "cw-note cw-warning"} role="status">
            {`${outcome.calibration}\n${outcome.verdict}`}
          </p>
          <Notes notes={outcome.cautions} />
        </>
      )}
    </div>
  );
}

function SavedFile({ model }: ViewProps<"BorrowPanel">) {
  const [path, setPath] = useState("");
  const [tooLarge, setTooLarge] = useState(false);
  const upload = async (file: File) => {
    setTooLarge(file.size > LARGEST_UPLOAD);
    if (file.size <= LARGEST_UPLOAD) await request(model, "upload", { name: file.name }, [await file.arrayBuffer()]);
  };
  return (
    <>
      <Field label="Upload a saved equation">
        {(id) => (
          <input
            id={id}
            type="file"
            accept=".json"
            onChange={({ currentTarget: input }) => {
              const file = input.files?.[0];
              if (file) upload(file).finally(() => Object.assign(input, { value: "" }));
            }}
          />
        )}
      </Field>
      {tooLarge && (
        <p class="cw-note cw-error" role="alert">
          This file is over 2 MB. Copy it to the server with JupyterLab's file browser, and type its path.
        </p>
      )}
      <div class="cw-row">
        <TextBox label="Path of a .json file" placeholder="or type its path" value={path} onChange={setPath} />
        <button type="button" onClick={() => request(model, "open_file", { path })}>
          Open
        </button>
      </div>
    </>
  );
}
