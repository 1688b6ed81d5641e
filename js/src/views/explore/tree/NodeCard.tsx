// The selected node: the way to it, its equation or its split, and its sites.
import { useState } from "preact/hooks";
import type { NodeEquation, TreeForm } from "../../../messages";
import { Chart } from "../../../parts/Chart";
import { Field } from "../../../parts/Inputs";
import { useOffline } from "../../../parts/kernel";
import { Pager, Table } from "../../../parts/Table";
import { counted, Fold } from "../../../parts/Text";
import { request, useFilled, useTrait, type ViewProps } from "../../../wire";
import { LazyFold, useAnswer } from "./asking";
import { EquationTable } from "./EquationTable";
import { figure, type Item, isOvertaken, levelNames, wayTo, wholeTest } from "./shape";

type NodeProps = ViewProps<"TreeView"> & { item: Item };
type Going = { form: TreeForm; item: Item; onGo: (item: Item) => void };
type Props = NodeProps & { equation?: NodeEquation; siteRule?: Item; onGo: (item: Item) => void };

export function NodeCard({ model, item, equation, siteRule, onGo }: Props) {
  const { form, cautions, has_rows: hasRows, serial } = useFilled(model, "_content");
  const [site] = useTrait(model, "_site");
  const [, setRow] = useTrait(model, "row");
  const offline = useOffline();
  const isWanted = item.rule && !offline && (!equation || (hasRows && !equation.typical));
  const fetched = useAnswer(
    () => (isWanted ? request(model, "equation", { node: item.id }) : null),
    [serial, item.id, isWanted],
  );
  const worked = fetched ?? equation;
  const own = siteRule === item ? site : null;
  const title = item.rule ? `Rule ${item.rule}` : item.up ? "A branch" : "The whole tree";
  return (
    <section class="cw-card cw-node-card" aria-label="Selected node">
      <h4>
        {item.rule ? title : `${title}: ${counted(item.rules, "rule")}`}
        {item.rows !== null && (
          <span class="cw-muted">{` · ${counted(item.rows, "training row")}, mean ${figure(item.mean)}`}</span>
        )}
      </h4>
      {item.up && <Breadcrumb {...{ form, item, onGo }} />}
      {site && siteRule && (
        <p class="cw-note cw-warning cw-tree-site" role="status">
          <span>
            <b>{site.name}</b>
            {` had ${figure(site.observed)} ${form.target}, and reaches `}
            <button type="button" class="cw-link" onClick={() => onGo(siteRule)}>
              {own ? "this rule" : siteRule.rule}
            </button>
            {site.filled.length > 0 &&
              `. It has no ${site.filled.map((input) => form.inputs[input].name).join(" or ")}, so may not meet every condition.`}
          </span>
          <button type="button" class="cw-quiet" aria-label="Clear the chosen site" onClick={() => setRow(null)}>
            ✕
          </button>
        </p>
      )}
      {item.children.length > 0 && <Division {...{ form, item, onGo }} />}
      {item.isPruned && <p class="cw-muted">{`In this view it stands for ${item.leaves} of the fit's rules.`}</p>}
      {item.rule && worked && (
        <EquationTable
          {...{ form, item }}
          weights={worked.weights}
          site={own?.values ?? worked.typical}
          heading={own ? "this site" : "typical site"}
          filled={own?.filled ?? []}
        />
      )}
      {item.rule && !worked && offline && (
        <p class="cw-muted">This tree is too large for all its equations to be kept. Run the cell to see this one.</p>
      )}
      {cautions[item.id] && <p class="cw-note cw-warning">{cautions[item.id]}</p>}
      <LevelLists form={form} item={item} />
      {hasRows && !offline && (
        <>
          <LazyFold title="Sites that reach it">
            <Sites model={model} item={item} />
          </LazyFold>
          <LazyFold title="Charts">
            <Charts model={model} item={item} />
          </LazyFold>
        </>
      )}
    </section>
  );
}

function Breadcrumb({ form, item, onGo }: Going) {
  const way = wayTo(item);
  return (
    <nav aria-label="Path to this node">
      <ol class="cw-crumbs">
        {way.map((step) => (
          <li key={step.id}>
            <button
              type="button"
              class={!step.up || isOvertaken(step, way) ? "cw-quiet cw-overtaken" : "cw-quiet"}
              title={wholeTest(step, form)}
              aria-current={step === item ? "location" : undefined}
              onClick={() => onGo(step)}
            >
              {step.test}
            </button>
          </li>
        ))}
      </ol>
    </nav>
  );
}

function Division({ form, item, onGo }: Going) {
  return (
    <table class="cw-terms-table" aria-label="How the split divides the rows">
      <thead>
        <tr>
          <th scope="col">splits into</th>
          {item.rows !== null && (
            <>
              <th scope="col" class="cw-number" colSpan={2}>
                rows
              </th>
              <th scope="col" class="cw-number">
                mean
              </th>
            </>
          )}
        </tr>
      </thead>
      <tbody>
        {item.children.map((side) => (
          <tr key={side.id}>
            <th scope="row">
              <button type="button" class="cw-link" title={wholeTest(side, form)} onClick={() => onGo(side)}>
                {side.test}
              </button>
            </th>
            {item.rows !== null && (
              <>
                <td class="cw-share">
                  <div class="cw-more" style={{ width: `${(100 * (side.rows ?? 0)) / item.rows}%` }} />
                </td>
                <td class="cw-number">{figure(side.rows)}</td>
                <td class="cw-number">{figure(side.mean)}</td>
              </>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The sets of levels that were cut short, on the way to a node and in its split. */
function LevelLists({ form, item }: Omit<Going, "onGo">) {
  const way = wayTo(item);
  const steps = [...way.filter((step) => !isOvertaken(step, way)), ...item.children];
  const shortened = steps.filter((step) => wholeTest(step, form) !== step.test);
  if (!shortened.length) return null;
  return (
    <Fold title="Levels in full">
      <dl class="cw-level-lists">
        {shortened.map((step) => (
          <div key={step.id}>
            <dt>{step.test}</dt>
            <dd class="cw-muted">{levelNames(step, form).join(", ")}</dd>
          </div>
        ))}
      </dl>
    </Fold>
  );
}

function Sites({ model, item }: NodeProps) {
  const { serial } = useFilled(model, "_content");
  const [most] = useTrait(model, "max_leaves");
  const [row, setRow] = useTrait(model, "row");
  const [text, setText] = useState("");
  const list = JSON.stringify([serial, item.id, text]);
  const [turned, setTurned] = useState({ list, page: 0 });
  const args = { node: item.id, most, text, page: turned.list === list ? turned.page : 0 };
  const sites = useAnswer(() => request(model, "sites", args), [serial, args], true);
  return (
    <>
      <Field label="Site">
        {(id) => <input id={id} type="search" value={text} onInput={(event) => setText(event.currentTarget.value)} />}
      </Field>
      {sites?.total === 0 && <p class="cw-muted">{`No site ${text ? "of that name " : ""}reaches it.`}</p>}
      {sites && sites.total > 0 && (
        <>
          <Table
            table={sites.table}
            label="Sites that reach this node"
            first={(name, place) => (
              <button
                type="button"
                class="cw-link"
                aria-pressed={sites.positions[place] === row}
                onClick={() => setRow(sites.positions[place] === row ? null : sites.positions[place])}
              >
                {name}
              </button>
            )}
          />
          <Pager {...sites} onPage={(page) => setTurned({ list, page })} />
        </>
      )}
    </>
  );
}

function Charts({ model, item }: NodeProps) {
  const { serial } = useFilled(model, "_content");
  const [most] = useTrait(model, "max_leaves");
  const charts = useAnswer(() => request(model, "charts", { node: item.id, most }), [serial, item.id, most], true);
  if (!charts) return null;
  return (
    <>
      {charts.split && <Chart spec={charts.split} label="How this split divides the sites" />}
      <Chart spec={charts.scatter} data={charts.data} label="Observed against predicted at this node" />
      {charts.note && <p class="cw-muted">{charts.note}</p>}
    </>
  );
}
