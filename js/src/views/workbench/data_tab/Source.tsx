// Where a table comes from: a sample, a file on the server, or an upload.

import { useRef, useState } from "preact/hooks";
import type { Sources } from "../../../messages";
import { Field, plain, Select, TextBox } from "../../../parts/Inputs";
import { type Model, request } from "../../../wire";

// Well under the 10 MiB at which the server silently drops a message.
const CHUNK = 2 ** 21;

export function Source({ model, sources }: { model: Model<"DataPanel">; sources: Sources }) {
  return (
    <div class="cw-sources">
      <Upload
        model={model}
        label="Upload a file"
        about={`CSV, Excel, GeoPackage, GeoJSON, a zipped shapefile and others, up to ${sources.limit} MB, or a saved workbench.`}
        finish={() => request(model, "finish_upload", {})}
      />
      <ServerFile
        label="Open a file on the server"
        pathLabel="Path of a file"
        verb="Open"
        files={sources.files}
        open={(path) => request(model, "open_file", { path })}
      />
      <div class="cw-card">
        <Select<string | null>
          label="Try a sample"
          value={null}
          choices={sources.samples}
          onChange={(name) => name && request(model, "open_sample", { name })}
        />
        <p class="cw-muted">Simulated tables, shaped like those of the five studies, and a simulated network.</p>
      </div>
    </div>
  );
}

type ServerFileProps = {
  label: string;
  pathLabel: string;
  verb: string;
  files: string[];
  open: (path: string) => void;
};

export function ServerFile({ label, pathLabel, verb, files, open }: ServerFileProps) {
  const [path, setPath] = useState("");
  return (
    <div class="cw-card">
      <Select<string | null>
        label={label}
        value={null}
        choices={plain(files)}
        onChange={(file) => file && open(file)}
      />
      <div class="cw-row">
        <TextBox label={pathLabel} placeholder="or type its path" value={path} onChange={setPath} />
        <button type="button" onClick={() => open(path)}>
          {verb}
        </button>
      </div>
    </div>
  );
}

type UploadProps = { model: Model<"DataPanel">; label: string; about: string; finish: () => Promise<unknown> };

export function Upload({ model, label, about, finish }: UploadProps) {
  const [sent, setSent] = useState<number>();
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
    if (going) await (stopped.current ? request(model, "abandon_upload", {}) : finish());
    setSent(undefined);
  };

  return (
    <div class="cw-card">
      <Field label={label}>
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
        <p class="cw-muted">{about}</p>
      ) : (
        <div class="cw-job">
          <progress aria-label="Upload" value={sent} />
          <button type="button" onClick={() => Object.assign(stopped, { current: true })}>
            Cancel
          </button>
        </div>
      )}
    </div>
  );
}
