// Counting a second file, of crash records, onto the sites, and what became of each record.
import { useState } from "preact/hooks";
import type { DataContent, Placement } from "../../../messages";
import { Field, NumberBox, plain, Select, TextBox } from "../../../parts/Inputs";
import { LazyFold } from "../../../parts/LazyFold";
import { Table } from "../../../parts/Table";
import { download, request, type ViewProps } from "../../../wire";
import { ServerFile, Upload } from "./Source";

export function CountRecords({
  model,
  content,
  close,
}: ViewProps<"DataPanel"> & { content: DataContent; close: () => void }) {
  const [within, setWithin] = useState<number | null>(null);
  const { question, sources } = content;
  const count = (path: string) => request(model, "count_records", { path, within });
  const answer = (text: string | null) => text && request(model, "answer", { answer: text });
  const closer = (
    <button
      type="button"
      class="cw-quiet"
      onClick={() => {
        request(model, "dismiss", {});
        close();
      }}
    >
      Close
    </button>
  );

  if (question) {
    return (
      <section class="cw-note cw-row" aria-label="Question about the crash records">
        <span role="status">{question.text}</span>
        {question.choices.length ? (
          <Select<string | null> label="Answer" value={null} choices={plain(question.choices)} onChange={answer} />
        ) : (
          <Field label="Answer">{(id) => <TextBox id={id} value="" onChange={answer} />}</Field>
        )}
        {closer}
      </section>
    );
  }
  return (
    <div class="cw-step-form">
      <div class="cw-sources">
        <Upload
          model={model}
          label="Upload the crash records"
          about="A table or a layer with a row for each crash, and its route and milepost or its place on the map."
          finish={async () => {
            const kept = await request(model, "keep_upload", {});
            if (kept) await count(kept.result);
          }}
        />
        <ServerFile
          label="Crash records on the server"
          pathLabel="Path of the crash records"
          verb="Count"
          files={sources.files}
          open={count}
        />
      </div>
      <div class="cw-row">
        <Field label="Give each crash to the nearest site within (metres)">
          {(id) => <NumberBox id={id} value={within} placeholder="automatic" onChange={setWithin} />}
        </Field>
        {closer}
      </div>
    </div>
  );
}

export function Placed({ model, placement }: ViewProps<"DataPanel"> & { placement: Placement }) {
  const { placed, reasons, notes } = placement;
  return (
    <LazyFold title={placed} open={reasons.rows.length > 0}>
      {reasons.rows.length > 0 && (
        <>
          <Table table={reasons} label="Records not counted" />
          <button type="button" class="cw-link" onClick={() => download(model, "download_unplaced", {})}>
            Download the records not counted
          </button>
        </>
      )}
      <LazyFold title="How they were placed">
        <ul class="cw-decisions">
          {notes.map((note) => (
            <li key={note}>{note}</li>
          ))}
        </ul>
      </LazyFold>
    </LazyFold>
  );
}
