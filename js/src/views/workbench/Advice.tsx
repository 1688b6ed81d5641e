import { useState } from "preact/hooks";
import type { OpenQuestion } from "../../messages";
import { plain, Select } from "../../parts/Inputs";
import { request, useFilled, type ViewProps } from "../../wire";
import "./Advice.css";

const ACTIONS = { refresh: "Run again", better: "Use a better model", recommended: "Use the recommended model" };

export function Advice({ model }: ViewProps<"Advice">) {
  const { text, ok, action, reasons, question } = useFilled(model, "_content");
  const [open, setOpen] = useState(false);
  if (question) return <Question model={model} question={question} />;
  return (
    <section class={ok ? "cw-advice" : "cw-advice cw-note cw-warning"} aria-label="Verdict">
      <div>
        <span aria-hidden="true">{ok ? "✓" : "!"}</span>
        <span class="cw-grow" role="status">
          {text}
        </span>
        {action && (
          <button type="button" onClick={() => request(model, action, {})}>
            {ACTIONS[action]}
          </button>
        )}
        {reasons.length > 0 && (
          <button type="button" class="cw-quiet" aria-expanded={open} onClick={() => setOpen(!open)}>
            Why <span aria-hidden="true">{open ? "▾" : "▸"}</span>
          </button>
        )}
      </div>
      {open && reasons.length > 0 && (
        <ul>
          {reasons.map((reason) => (
            <li key={reason}>{reason}</li>
          ))}
        </ul>
      )}
    </section>
  );
}

function Question({ model, question }: ViewProps<"Advice"> & { question: OpenQuestion }) {
  return (
    <section class="cw-advice cw-note" aria-label="Question">
      <div>
        <span class="cw-grow" role="status">
          {question.text}
        </span>
        {question.choices.length > 0 && (
          <Select<string | null>
            label="Answer"
            value={null}
            choices={plain(question.choices)}
            onChange={(choice) => choice !== null && request(model, "answer", { choice })}
          />
        )}
        <button type="button" class="cw-quiet" onClick={() => request(model, "dismiss", {})}>
          Dismiss
        </button>
      </div>
    </section>
  );
}
