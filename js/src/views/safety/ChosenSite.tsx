// The chosen site or stretch: its route as a strip, and its crashes by year, severity and type.
import type { ChosenEntry, CrashTally } from "../../messages";
import { Chart } from "../../parts/Chart";
import { Stats } from "../../parts/Text";

type Props = ChosenEntry & { onOpen?: (position: number, from: HTMLElement) => void };

export function ChosenSite({ name, position, facts, strip, tallies, onOpen }: Props) {
  return (
    <section class="cw-card cw-screen-site" aria-label="Chosen site">
      <div class="cw-row">
        <h4 class="cw-grow">{name}</h4>
        {onOpen && position !== null && (
          <button type="button" class="cw-link" onClick={(event) => onOpen(position, event.currentTarget)}>
            Open in What if <span aria-hidden="true">▸</span>
          </button>
        )}
      </div>
      <Stats stats={facts} />
      <div class="cw-screen-site-parts">
        {strip && <Chart spec={strip} label="Crashes along the route" />}
        {tallies.length > 0 && (
          <div class="cw-screen-tallies">
            {tallies.map((tally) => (
              <Tally key={tally.title} {...tally} />
            ))}
          </div>
        )}
      </div>
    </section>
  );
}

function Tally({ title, counts }: CrashTally) {
  const most = Math.max(...counts.map(([, crashes]) => crashes));
  return (
    <figure>
      <figcaption class="cw-muted">{`Crashes ${title.toLowerCase()}`}</figcaption>
      <dl>
        {counts.map(([name, crashes]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              <i style={{ width: `${(60 * crashes) / most}px` }} />
              {crashes.toLocaleString("en")}
            </dd>
          </div>
        ))}
      </dl>
    </figure>
  );
}
