// The slider that prunes the view, with each size's held-out error.
import { useEffect, useMemo } from "preact/hooks";
import { Chart } from "../../../parts/Chart";
import { Field } from "../../../parts/Inputs";
import { useOffline } from "../../../parts/kernel";
import { counted } from "../../../parts/Text";
import { request, useFilled, useTrait, type ViewProps } from "../../../wire";
import { figure } from "./shape";

export function Pruner({ model }: ViewProps<"TreeView">) {
  const { form } = useFilled(model, "_content");
  const [stops] = useTrait(model, "_sizes");
  const [heldOut] = useTrait(model, "_held_out");
  const [most, setMost] = useTrait(model, "max_leaves");
  const [job] = useTrait(model, "_job");
  const [kept] = useTrait(model, "_kept");
  const offline = useOffline();
  const validate = () => request(model, "prune", {});
  useEffect(() => {
    if (!offline && !heldOut) validate();
  }, []);

  const sizes = stops?.sizes ?? [];
  const last = sizes.length - 1;
  const stop = sizes.findLastIndex((size) => most === null || size <= most);
  const points = useMemo(() => heldOut?.errors.map((error, i) => ({ leaves: sizes[i], error })), [heldOut, stops]);
  const data = useMemo(() => points && { sizes: points, chosen: [points[stop]] }, [points, stop]);
  const best = points?.reduce((least, point) => (point.error < least.error ? point : least));
  return (
    <section class="cw-card cw-pruner" aria-label="Pruning">
      <div>
        <div class="cw-row">
          {stops && (
            <>
              <Field label="Rules">
                {(id) => (
                  <input
                    id={id}
                    type="range"
                    min={0}
                    max={last}
                    value={stop}
                    aria-valuetext={counted(sizes[stop], "rule")}
                    onInput={({ currentTarget: { valueAsNumber: to } }) => setMost(to === last ? null : sizes[to])}
                  />
                )}
              </Field>
              <b role="status">
                {counted(sizes[stop], "rule")}
                {heldOut && `: held-out ${heldOut.measure} ${figure(heldOut.errors[stop], 4)}`}
              </b>
            </>
          )}
          {!heldOut && !offline && !job.step && (
            <button type="button" onClick={validate}>
              Cross-validate
            </button>
          )}
        </div>
        {heldOut && best && (
          <p class="cw-muted">
            {`The least is ${figure(best.error, 4)}, with ${counted(best.leaves, "rule")}. ${heldOut.method}`}
          </p>
        )}
        <p class="cw-muted">
          This prunes only the view: predictions still come from the whole tree.
          {stops && !stops.can_keep && " This kind of tree has no setting for its size, so it cannot be kept as a fit."}
          {stops?.can_keep && form.scale !== 1 && " A tree fitted from here is not calibrated."}
        </p>
        {stops?.can_keep && !offline && (
          <button
            type="button"
            disabled={stop === last || Boolean(job.step)}
            onClick={() => request(model, "keep", { most: sizes[stop] })}
          >
            Fit a tree of this size
          </button>
        )}
        {kept && (
          <p class="cw-note" role="status">
            {kept}
          </p>
        )}
      </div>
      {heldOut && <Chart spec={heldOut.chart} data={data} label="Held-out error by number of rules" />}
    </section>
  );
}
