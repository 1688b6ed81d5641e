import "./styles/index.css";
import { render } from "preact";
import { useErrorBoundary, useMemo, useRef } from "preact/hooks";
import { useAlive } from "./liveness";
import { Frame, Frozen, Page } from "./parts/Frame";
import { views } from "./views";
import { type Host, type Model, request } from "./wire";

// The JupyterLab extension loads this file by itself, to draw the views that a notebook has saved.
export { mountOffline } from "./offline";

const LOST = "This view has lost its kernel and no longer updates. Run the cell again.";
const SUPPRESS = "data-lm-suppress-shortcuts";

/** Typing in a widget must not fire the notebook's shortcuts. Escape and key combinations still reach it. */
const isForNotebook = (event: KeyboardEvent) =>
  event.key === "Escape" || event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter");

function keepKeys(event: KeyboardEvent) {
  if (!isForNotebook(event)) event.stopPropagation();
}

// Notebook 7 takes keys on their way down, and spares only a focused element that itself has this mark.
addEventListener(
  "keydown",
  (event) => {
    const { target } = event;
    if (target instanceof Element && target.closest(".cw")) target.toggleAttribute(SUPPRESS, !isForNotebook(event));
  },
  true,
);

/** Put the styles where they reach a view, which marimo keeps in a shadow tree. Tooltips are outside it. */
export function addStyle(element: HTMLElement, id: string, style: string) {
  const root = element.getRootNode();
  for (const place of root instanceof ShadowRoot ? [document.head, root] : [document.head]) {
    if (place.querySelector(`style[data-crashwidgets="${id}"]`)) continue;
    const sheet = Object.assign(document.createElement("style"), { textContent: style });
    sheet.dataset.crashwidgets = id;
    place.append(sheet);
  }
}

/**
 * The JupyterLab extension knows a view only by this element: `data-live` says whether it has its kernel, `data-turn`
 * counts its changes, and `savedOutput` asks Python for what the notebook should keep of it.
 */
function Root({ model, host }: { model: Model; host: Host }) {
  const alive = useAlive(model);
  const notice = alive ? (model.get("_notice") as string | undefined) : LOST;
  const root = useRef<HTMLDivElement>(null);
  const page = useMemo(() => {
    let turn = 0;
    return { host, views, touched: () => root.current?.setAttribute("data-turn", String(++turn)) };
  }, [host]);
  const savedOutput = async () => (await request(model, "saved_output" as never, {} as never))?.result;
  const hold = (element: HTMLDivElement | null) => {
    root.current = element && Object.assign(element, { savedOutput });
  };
  return (
    <div ref={hold} class="cw tex2jax_ignore mathjax_ignore" data-live={alive && !("offline" in host)}>
      {notice && (
        <p class="cw-note cw-warning" role="status">
          {notice}
        </p>
      )}
      <Page.Provider value={page}>
        <Frozen when={!alive}>{"offline" in host ? <Saved model={model} /> : <Frame model={model} />}</Frozen>
      </Page.Provider>
    </div>
  );
}

/** Saved data may come from another version, whose views took another shape. */
function Saved({ model }: { model: Model }) {
  const [failure] = useErrorBoundary((error) => console.error(error));
  if (!failure) return <Frame model={model} />;
  return (
    <p class="cw-note cw-error" role="alert">
      This saved view cannot be drawn by this version of crashwidgets. Run the cell again.
    </p>
  );
}

export function mount(model: Model, element: HTMLElement, host: Host) {
  element.classList.add("cw-host");
  element.addEventListener("keydown", keepKeys);
  render(<Root model={model} host={host} />, element);
  return () => render(null, element);
}
