// Words around the numbers: cautions, statistics, explanations and code.
import type { ComponentChildren } from "preact";

export function Notes({ notes }: { notes: string[] }) {
  if (!notes.length) return null;
  return (
    <ul class="cw-note cw-warning" aria-label="Cautions">
      {notes.map((note) => (
        <li key={note}>{note}</li>
      ))}
    </ul>
  );
}

/** Lines break between an equation's terms, not inside them. */
export function Equation({ text }: { text: string }) {
  return (
    <div class="cw-equation">
      {text.split("\n").map((line, row) => (
        <div key={row}>
          {line.split(/(?<= )(?=[+-] \d)/).map((term, place) => (
            <span key={place}>{term}</span>
          ))}
        </div>
      ))}
    </div>
  );
}

export type Stat = [name: string, value: string];

export function Stats({ stats }: { stats: Stat[] }) {
  return (
    <dl class="cw-stats">
      {stats.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Fold({ title, open, children }: { title: string; open?: boolean; children: ComponentChildren }) {
  return (
    <details class="cw-fold" open={open}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}

export function Code({ code }: { code: string }) {
  if (!code) return null;
  return (
    <Fold title="Python for this view">
      <pre class="cw-code">{code}</pre>
    </Fold>
  );
}

export function Terms({ terms }: { terms: Record<string, string> }) {
  return (
    <Fold title="What the terms mean">
      <dl class="cw-terms">
        {Object.entries(terms).map(([term, meaning]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
    </Fold>
  );
}

export const counted = (n: number, noun: string) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
