import "./what_if.css";
import { useMemo, useReducer, useRef, useState } from "preact/hooks";
import type { LiveSite, PinnedSettings, Widgets } from "../../messages";
import { Child } from "../../parts/Frame";
import { plain, Select } from "../../parts/Inputs";
import { useOffline } from "../../parts/kernel";
import { counted, Notes } from "../../parts/Text";
import { getTrait, request, setTraits, useFilled, useTrait, type ViewProps } from "../../wire";
import { LitNode } from "../explore/lit";
import { Card, Pins } from "./Answers";
import { Curve } from "./Curves";
import { describeGap, doubts, gapFinder, outsideRange } from "./cautions";
import { HeatMap, Importance, Tornado } from "./Effects";
import { More, StartRow } from "./More";
import { Predictor } from "./predictor";
import { SiteFinder } from "./SiteFinder";
import { InputRow, useMover } from "./Sliders";
import { SmallCurves } from "./SmallCurves";
import { own, type Scene, written } from "./scales";
import { changedSite } from "./site";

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
  const { controls: every, tree, lit, folded } = useFilled(model, "_content");
  const [all] = useTrait(model, "_models");
  const [variable] = useTrait(model, "variable");
  const [isComparing, setComparing] = useState(false);
  const models = useMemo(
    () => all.filter(({ name }) => isComparing || !folded.includes(name)),
    [all, folded.join(), isComparing],
  );
  const [sites] = useTrait(model, "_sites");
  const [support] = useTrait(model, "_support");
  const [values, setValues] = useTrait(model, "values");
  const [pins, setPins] = useTrait(model, "pins");
  // An input that only a folded model has is left out, unless it has been set.
  const isShown = every.map(
    ({ name }) => name === variable || Object.hasOwn(values, name) || models.some(({ inputs }) => own(inputs, name)),
  );
  const controls = useMemo(() => every.filter((_, i) => isShown[i]), [every, isShown.join()]);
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
  const move = useMover(model);

  const site = changedSite(start.inputs, values, every);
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
    const then = changedSite(from.inputs, pin.values, every);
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
      <div class="cw-form" onChange={() => model.save_changes()}>
        {controls.map((control) => (
          <InputRow
            key={control.name}
            control={control}
            spread={own(support?.spreads, control.name)}
            value={site[control.name]}
            changed={Object.hasOwn(values, control.name)}
            doubtful={outside.has(control.name) || !!gap?.includes(control.name)}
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
          {folded.length > 0 && (
            <button
              type="button"
              class="cw-link"
              aria-expanded={isComparing}
              onClick={() => setComparing(!isComparing)}
            >
              {isComparing ? "Only the model in use" : `Compare with ${counted(folded.length, "other model")}`}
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
        {models.some(({ name }) => name === lit) && (
          <LitNode.Provider value={litNode < 0 ? null : litNode}>{rules}</LitNode.Provider>
        )}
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

  const control = controls.find(({ name }) => name === variable) ?? controls[0];
  const along = useMemo(
    () => (
      <Select
        label="Curve along"
        value={control.name}
        choices={plain(controls.map(({ name }) => name))}
        onChange={setVariable}
      />
    ),
    [control, controls],
  );

  if (show === "curves") return <SmallCurves scene={scene} spec={specs.curves} />;
  if (show === "curve") {
    const other = own(getTrait(model, "_sites"), String(otherRow));
    return (
      <>
        {along}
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
