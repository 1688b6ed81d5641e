import "./what_if.css";
import { useCallback, useMemo, useReducer, useRef, useState } from "preact/hooks";
import { asText, levelKey } from "../../equation/inputs";
import type { InputControl, LiveSite, PinnedSettings, Widgets } from "../../messages";
import { Child } from "../../parts/Frame";
import { Field, NumberBox, plain, Select } from "../../parts/Inputs";
import { useOffline } from "../../parts/kernel";
import { Fold, Notes } from "../../parts/Text";
import { download, getTrait, request, setTraits, useFilled, useTrait, type ViewProps } from "../../wire";
import { LitNode } from "../explore/lit";
import { Card, Pins } from "./Answers";
import { Curve, SmallCurves } from "./Curves";
import { describeGap, doubts, gapFinder, outsideRange } from "./cautions";
import { HeatMap, Importance, Tornado } from "./Effects";
import { Predictor, type Site, type Value } from "./predictor";
import { SiteFinder } from "./SiteFinder";
import { InputRow } from "./Sliders";
import { own, type Scene, written } from "./scales";

type Props = ViewProps<"WhatIf">;
type Show = Widgets["WhatIf"]["traits"]["show"];

const SHOWS: [Show, string][] = [
  ["curve", "one input's curve"],
  ["curves", "every input's curve"],
  ["tornado", "tornado of effects"],
  ["heat map", "heat map of two inputs"],
  ["importance", "importance"],
  ["factors", "modification factors"],
  ["plans", "plans for the network"],
];

const TERMS = {
  Curve:
    "The prediction along one input, with the others held as set. The dot is this site, and a dotted line is a tree's jump from one rule to another.",
  Band: "The 95% confidence interval of the mean, where the model has one. A single year's count varies much more.",
  "Grey bars": "Under each slider, they show where the data lie.",
  Change:
    "Against the starting site. It is an association between sites in the data, and no proof that altering the road would alter its crashes.",
  Caution: "No training row had such a value, or such a pair of values, so the prediction is a guess.",
};

/** Set some of a site's inputs. Python may have given a number as text, or a level in another case. */
function changedSite(start: Site, values: Site, controls: InputControl[]): Site {
  const changes = controls.flatMap(({ name, levels }): [string, Value][] => {
    const value = own(values, name);
    if (value === undefined) return [];
    if (value === null || !levels.length) return [[name, value === null ? null : Number(value)]];
    const text = asText(value);
    return [
      [name, levels.includes(text) ? text : (levels.find((level) => levelKey(level) === levelKey(text)) ?? text)],
    ];
  });
  return { ...start, ...Object.fromEntries(changes) };
}

export function WhatIf({ model }: Props) {
  const content = useFilled(model, "_content");
  const [sites] = useTrait(model, "_sites");
  const [row] = useTrait(model, "row");
  const [show, setShow] = useTrait(model, "show");
  const [importance] = useTrait(model, "_importance");
  const offline = useOffline();
  const analysis = show === "factors" ? content.factors : show === "plans" ? content.plans : null;
  // Only Python can read another row, and the last one stays until it has.
  const last = useRef(Object.values(sites)[0]);
  const start = own(sites, String(row)) ?? last.current;
  last.current = start;
  const needsPython = (name: Show) => ["factors", "plans"].includes(name) || (name === "importance" && !importance);

  return (
    <>
      <div class="cw-row">
        <div class="cw-grow">
          <h3>{analysis ? (show === "factors" ? "Modification factors" : "Plans for the network") : start.name}</h3>
          {!analysis && (
            <span class="cw-muted">{own(sites, String(row)) ? start.observed : "Waiting for Python…"}</span>
          )}
        </div>
        {!analysis && !offline && content.named && (
          <SiteFinder model={model} label="Find a site" onChoose={(row) => setTraits(model, { row, values: {} })} />
        )}
        {!analysis && !offline && !content.named && content.rows > 0 && <StartRow model={model} />}
        <Select
          label="Show"
          value={show}
          choices={SHOWS.filter(([name]) => !(offline && needsPython(name)))}
          onChange={setShow}
        />
      </div>
      {analysis ? <Child reference={analysis} /> : <SiteView model={model} start={start} />}
      <Notes notes={content.notes} />
      {!analysis && <More model={model} start={start} />}
    </>
  );
}

function SiteView({ model, start }: Props & { start: LiveSite }) {
  const { controls, tree, lit } = useFilled(model, "_content");
  const [models] = useTrait(model, "_models");
  const [sites] = useTrait(model, "_sites");
  const [support] = useTrait(model, "_support");
  const [values, setValues] = useTrait(model, "values");
  const [pins, setPins] = useTrait(model, "pins");
  const offline = useOffline();
  const [, redraw] = useReducer((turn: number) => turn + 1, 0);
  const predictors = useMemo(
    () =>
      models.map(
        (each) =>
          new Predictor(
            each,
            async (sweeps) => (await request(model, "sweep", { model: each.name, sweeps }))?.result,
            () => redraw(undefined),
          ),
      ),
    [model, models],
  );
  const findGap = useMemo(() => gapFinder(support, controls), [support, controls]);
  const move = useCallback(
    (name: string, value: Value) =>
      setTraits(model, { variable: name, values: { ...getTrait(model, "values"), [name]: value } }),
    [model],
  );

  const site = changedSite(start.inputs, values, controls);
  const changed = Object.keys(values).length > 0;
  const now = predictors.map((predictor) => predictor.at("now", site));
  const outside = outsideRange(models, site);
  // An input that is out of range has its own caution, and would be far from the data in every pair.
  const gap = findGap({ ...site, ...Object.fromEntries([...outside.keys()].map((name) => [name, null])) });
  const ownDoubts = models.map((each, i) => (now[i].fresh ? doubts(each, now[i].answers) : []));
  const shared = [...outside.values(), ...(gap && support ? [describeGap(gap, site, support.source)] : [])];
  const litNode = now[models.findIndex(({ name }) => name === lit)]?.answers?.node[0] ?? -1;
  const rules = useMemo(() => tree && <Child reference={tree} />, [tree]);

  const row = getTrait(model, "row");
  const restore = (pin: PinnedSettings) =>
    pin.row === row || offline ? setTraits(model, pin) : request(model, "restore", { pin });
  const pinned = pins.flatMap((pin, place) => {
    const from = own(sites, String(pin.row));
    if (!from) return [];
    const then = changedSite(from.inputs, pin.values, controls);
    const changes = Object.entries(pin.values).map(([name, value]) => `${name} ${written(value, 6)}`);
    return {
      label: `${pin.row === row ? "" : `${from.name}: `}${changes.join(", ") || "as it is"}`,
      answers: predictors.map((each) => each.at(`pin ${place}`, then)),
      doubtful:
        outsideRange(models, then).size > 0 ||
        !!findGap(then) ||
        predictors.some((each) => doubts(each.model, each.at(`pin ${place}`, then).answers).length > 0),
      onUse: () => restore(pin),
      onRemove: () => setPins(pins.filter((other) => other !== pin)),
    };
  });
  const isPinned = pins.some((pin) => JSON.stringify([pin.row, pin.values]) === JSON.stringify([row, values]));

  return (
    <div class="cw-split cw-what-if">
      <div class="cw-form">
        {controls.map((control) => (
          <InputRow
            key={control.name}
            control={control}
            spread={own(support?.spreads, control.name)}
            value={site[control.name]}
            changed={Object.hasOwn(values, control.name)}
            doubtful={outside.has(control.name) || control.name === gap?.first || control.name === gap?.second}
            onMove={move}
          />
        ))}
        <div class="cw-row">
          <button type="button" onClick={() => setValues({})}>
            Reset
          </button>
          {(changed || pins.length > 0) && (
            <button
              type="button"
              aria-disabled={isPinned}
              onClick={() => isPinned || setPins([...pins, { row, values }])}
            >
              Pin to compare
            </button>
          )}
        </div>
        {changed && (
          <p class="cw-muted">
            A change shown here is an association in the data, not the proven effect of a treatment.
          </p>
        )}
      </div>
      <div>
        <div class="cw-answers" role="status" aria-label="Predictions">
          {predictors.map((predictor, i) => (
            <Card
              key={predictor.model.name}
              model={predictor.model}
              now={now[i]}
              start={predictor.at("start", start.inputs)}
              changed={changed}
              doubtful={shared.length + ownDoubts[i].length > 0}
            />
          ))}
        </div>
        {controls.length > 0 && <Picture model={model} scene={{ predictors, controls, site, support }} />}
        <Notes notes={[...shared, ...ownDoubts.flat()]} />
        {pinned.length > 0 && <Pins pins={pinned} predictors={predictors} now={now} />}
        <LitNode.Provider value={litNode < 0 ? null : litNode}>{rules}</LitNode.Provider>
      </div>
    </div>
  );
}

/** The chart that has been chosen, with its own controls. */
function Picture({ model, scene }: Props & { scene: Scene }) {
  const [show] = useTrait(model, "show");
  const [specs] = useTrait(model, "_specs");
  const [variable, setVariable] = useTrait(model, "variable");
  const [otherRow] = useTrait(model, "other_row");
  const [importance] = useTrait(model, "_importance");
  const [chosen, setChosen] = useState("");
  const { predictors, controls } = scene;

  if (show === "curves") return <SmallCurves scene={scene} spec={specs.curves} />;
  if (show === "curve") {
    const control = controls.find(({ name }) => name === variable) ?? controls[0];
    const other = own(getTrait(model, "_sites"), String(otherRow));
    return (
      <>
        <Select
          label="Curve along"
          value={control.name}
          choices={plain(controls.map(({ name }) => name))}
          onChange={setVariable}
        />
        <Curve {...{ scene, specs, control }} other={other && { name: other.name, site: other.inputs }} />
      </>
    );
  }
  const predictor = predictors.find((each) => each.model.name === chosen) ?? predictors[0];
  const { name, colour } = predictor.model;
  return (
    <>
      {predictors.length > 1 && (
        <Select
          label="Model"
          value={name}
          choices={plain(predictors.map((each) => each.model.name))}
          onChange={setChosen}
        />
      )}
      {show === "tornado" && <Tornado {...{ scene, predictor }} spec={specs.tornado} />}
      {show === "heat map" && <HeatMap {...{ scene, predictor }} spec={specs["heat map"]} />}
      {show === "importance" && (
        <Importance colour={colour} found={own(importance ?? {}, name)} spec={specs.importance} />
      )}
    </>
  );
}

const inTable = (position: number, rows: number) => Math.min(Math.max(Math.round(position), 0), rows - 1);

function StartRow({ model }: Props) {
  const { rows } = useFilled(model, "_content");
  const [row] = useTrait(model, "row");
  const choose = (position: number | null) => setTraits(model, { row: inTable(position ?? 0, rows), values: {} });
  return <Field label="Start from row">{(id) => <NumberBox id={id} value={row} onChange={choose} />}</Field>;
}

/** All that is seldom needed, in one fold. */
function More({ model, start }: Props & { start: LiveSite }) {
  const { rows, named, controls } = useFilled(model, "_content");
  const [otherRow, setOtherRow] = useTrait(model, "other_row");
  const [values] = useTrait(model, "values");
  const [variable] = useTrait(model, "variable");
  const offline = useOffline();
  const literal = (value: Value) => (value === null ? "None" : JSON.stringify(value));
  const site = Object.entries(changedSite(start.inputs, values, controls)).map((pair) => pair.map(literal).join(": "));
  return (
    <Fold title={offline ? "What the terms mean" : "More: a second site, saving as a page, terms and Python"}>
      {!offline && (
        <div class="cw-row">
          {named && <StartRow model={model} />}
          {named && <SiteFinder model={model} label="Find a second site" onChoose={setOtherRow} />}
          {rows > 0 && (
            <Field label="Beside row">
              {(id) => (
                <NumberBox
                  id={id}
                  value={otherRow}
                  placeholder="none"
                  onChange={(position) => setOtherRow(position === null ? null : inTable(position, rows))}
                />
              )}
            </Field>
          )}
          <button type="button" onClick={() => download(model, "save_page", {})}>
            Save as a page
          </button>
        </div>
      )}
      <dl class="cw-terms">
        {Object.entries(TERMS).map(([term, meaning]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
      {!offline && (
        <pre class="cw-code">{`site = {${site.join(", ")}}\nfit.predict(site)\ncw.sensitivity(fit, site, ${literal(variable)})`}</pre>
      )}
    </Fold>
  );
}
