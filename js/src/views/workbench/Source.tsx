// Where a table comes from: a sample, a file on the server, or an upload.

import { useRef, useState } from "preact/hooks";
import type { Sources } from "../../messages";
import { Field, Select, TextBox } from "../../parts/Inputs";
import { type Model, request } from "../../wire";

// Well under the 10 MiB at which the server silently drops a message.
const CHUNK = 2 ** 21;

export function Source({ model, sources }: { model: Model<"DataPanel">; sources: Sources }) {
  const [sent, setSent] = useState<number>();
  const [path, setPath] = useState("");
  const stopped = useRef(false);

  const upload = async (file: File) => {
    stopped.current = false;
    setSent(0);
    let going = await request(model, "begin_upload", { name: file.name, size: file.size });
    for (let offset = 0; going && !stopped.current && offset < file.size; offset += CHUNK) {
      going = await request(model, "upload_chunk", { offset }, [
        await file.slice(offset, offset + CHUNK).arrayBuffer(),
      ]);
      setSent(Math.min(1, (offset + CHUNK) / file.size));
    }
    if (going) await request(model, stopped.current ? "abandon_upload" : "finish_upload", {});
    setSent(undefined);
  };

  return (
    <div class="cw-sources">
      <div class="cw-card">
        <Field label="Upload a file">
          {(id) => (
            <input
              id={id}
              type="file"
              disabled={sent !== undefined}
              onChange={({ currentTarget: input }) => {
                const file = input.files?.[0];
                if (file) upload(file).finally(() => Object.assign(input, { value: "" }));
              }}
            />
          )}
        </Field>
        {sent === undefined ? (
          <p class="cw-muted">{`CSV, Excel, SPSS, Weka and others, up to ${sources.limit} MB, or a saved workbench.`}</p>
        ) : (
          <div class="cw-job">
            <progress aria-label="Upload" value={sent} />
            <button type="button" onClick={() => Object.assign(stopped, { current: true })}>
              Cancel
            </button>
          </div>
        )}
      </div>
      <div class="cw-card">
        <Select<string | null>
          label="Open a file on the server"
          value={null}
          choices={sources.files.map((file) => [file, file])}
          onChange={(file) => file && request(model, "open_file", { path: file })}
        />
        <div class="cw-row">
          <TextBox label="Path of a file" placeholder="or type its path" value={path} onChange={setPath} />
          <button type="button" onClick={() => request(model, "open_file", { path })}>
            Open
          </button>
        </div>
      </div>
      <div class="cw-card">
        <Select<string | null>
          label="Try a sample"
          value={null}
          choices={sources.samples}
          onChange={(name) => name && request(model, "open_sample", { name })}
        />
        <p class="cw-muted">Simulated tables, shaped like those of the five studies.</p>
      </div>
    </div>
  );
}
