// Each model's answer as a card, and pinned settings as a table.
import type { LiveModel } from "../../messages";
import type { Latest, Predictor } from "./predictor";
import { written } from "./scales";

const amount = ({ answers }: Latest) => answers?.predicted[0] ?? Number.NaN;
const shown = (latest: Latest) =>
  Number.isFinite(amount(latest)) ? written(amount(latest)) : latest.answers ? "none" : "…";

function percent(now: number, before: number): string {
  if (!(before > 0 && Number.isFinite(now))) return "";
  const size = Math.abs(100 * (now / before - 1));
  return `${now < before ? "−" : "+"}${size < 1000 ? size.toFixed(1) : written(size)}%`;
}

type CardProps = { model: LiveModel; now: Latest; start: Latest; changed: boolean; doubtful: boolean };

export function Card({ model, now, start, changed, doubtful }: CardProps) {
  const [lower, upper] = [now.answers?.lower[0], now.answers?.upper[0]];
  const moved = `${percent(amount(now), amount(start))} from ${written(amount(start))}`;
  let change = "";
  if (!now.fresh || !start.fresh) change = "waiting for Python…";
  else if (changed && Number.isFinite(amount(now) + amount(start)))
    change = amount(now) === amount(start) ? "as at the start" : moved;
  return (
    <div class={now.fresh ? "cw-answer" : "cw-answer cw-waiting"} style={{ borderColor: model.colour }}>
      <span>
        {model.name}
        {now.answers?.rule && <b class="cw-tag">{now.answers.rule}</b>}
        {doubtful && <b class="cw-tag cw-doubt">caution</b>}
      </span>
      <span>
        <strong>{shown(now)}</strong> {model.unit}
      </span>
      {Number.isFinite(lower) && (
        <span class="cw-muted">
          95% confidence interval{" "}
          <span class="cw-ends">{`${written(lower ?? null)} to ${written(upper ?? null)}`}</span>
        </span>
      )}
      <span class="cw-muted">{change || "\u00a0"}</span>
    </div>
  );
}

export type Pinned = { label: string; answers: Latest[]; doubtful: boolean; onUse: () => void; onRemove: () => void };

/** Each pin's predictions, and how the site as it is now set differs from them. */
export function Pins({ pins, predictors, now }: { pins: Pinned[]; predictors: Predictor[]; now: Latest[] }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
    <section class="cw-table" aria-label="Pinned settings" tabIndex={0}>
      <table>
        <thead>
          <tr>
            <th scope="col">Pinned</th>
            {predictors.map(({ model }) => (
              <th key={model.name} scope="col" class="cw-number">
                {model.name}
              </th>
            ))}
            <td />
          </tr>
        </thead>
        <tbody>
          {pins.map((pin, place) => (
            <tr key={place}>
              <td>
                <button type="button" class="cw-link cw-pin" title="Go back to these settings" onClick={pin.onUse}>
                  {pin.label}
                </button>
                {pin.doubtful && <b class="cw-tag cw-doubt">caution</b>}
              </td>
              {predictors.map((predictor, i) => {
                const pinned = pin.answers[i];
                const differs = pinned.fresh && now[i].fresh && amount(now[i]) !== amount(pinned);
                const change = differs && percent(amount(now[i]), amount(pinned));
                return (
                  <td key={predictor.model.name} class="cw-number">
                    {pinned.fresh ? shown(pinned) : "…"}
                    {change && <span class="cw-muted">{` (now ${change})`}</span>}
                  </td>
                );
              })}
              <td class="cw-number">
                <button type="button" class="cw-quiet" aria-label={`Remove ${pin.label}`} onClick={pin.onRemove}>
                  ✕
                </button>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
