// How a view talks to its Python widget: traits for state, and requests for actions.
import { useLayoutEffect, useReducer } from "preact/hooks";
import type { Widgets } from "./messages";

export type ViewName = keyof Widgets;
type Traits<V extends ViewName> = Widgets[V]["traits"];
type Requests<V extends ViewName> = Widgets[V]["requests"];
type Part<V extends ViewName, A extends keyof Requests<V>, P extends string> =
  Requests<V>[A] extends Record<P, infer T> ? T : never;

/** A widget's side of the connection. Without a view's name, it has only the traits that all widgets share. */
export interface Model<V extends ViewName = ViewName> {
  /** Never set: it lets the compiler tell which view's model this is. */
  readonly view?: V;
  get(name: string): unknown;
  set(name: string, value: unknown): void;
  save_changes(): void;
  send(content: unknown, callbacks?: unknown, buffers?: ArrayBuffer[]): void;
  on(event: string, callback: (...args: never[]) => void): void;
  off(event: string, callback: (...args: never[]) => void): void;
  readonly widget_manager?: unknown;
}

export interface Host {
  getModel(reference: string): Promise<Model>;
}

export type ViewProps<V extends ViewName = ViewName> = { model: Model<V> };

export function getTrait<V extends ViewName, K extends keyof Traits<V> & string>(model: Model<V>, name: K) {
  return model.get(name) as Traits<V>[K];
}

/** Send several traits in one message. */
export function setTraits<V extends ViewName>(model: Model<V>, changes: Partial<Traits<V>>) {
  for (const [name, value] of Object.entries(changes)) model.set(name, value);
  model.save_changes();
}

export function useTrait<V extends ViewName, K extends keyof Traits<V> & string>(
  model: Model<V>,
  name: K,
): [Traits<V>[K], (value: Traits<V>[K]) => void] {
  const [, redraw] = useReducer((turn: number) => turn + 1, 0);
  useLayoutEffect(() => {
    const changed = () => redraw(undefined);
    model.on(`change:${name}`, changed);
    return () => model.off(`change:${name}`, changed);
  }, [model, name]);
  return [getTrait(model, name), (value) => setTraits(model, { [name]: value } as unknown as Partial<Traits<V>>)];
}

/** A trait that Python always fills before a view is drawn, such as `_content`. */
export function useFilled<V extends ViewName, K extends keyof Traits<V> & string>(model: Model<V>, name: K) {
  return useTrait(model, name)[0] as NonNullable<Traits<V>[K]>;
}

/** A trait that holds a record, changed a few keys at a time. */
export function useRecord<V extends ViewName, K extends keyof Traits<V> & string>(
  model: Model<V>,
  name: K,
): [Traits<V>[K], (changes: Partial<Traits<V>[K]>) => void] {
  const [value, set] = useTrait(model, name);
  return [value, (changes) => set({ ...(model.get(name) as object), ...changes } as Traits<V>[K])];
}

type Reply<T> = { id: string; failed: boolean; result: T };

/** Ask Python to act. Resolves to null when it could not; the widget then shows why. */
export function request<V extends ViewName, A extends keyof Requests<V>>(
  model: Model<V>,
  action: A,
  args: Part<V, A, "args">,
  buffers: ArrayBuffer[] = [],
): Promise<{ result: Part<V, A, "result">; buffers: DataView[] } | null> {
  const id = Math.random().toString(36).slice(2);
  return new Promise((resolve) => {
    const hear = (reply: Reply<Part<V, A, "result">>, returned: DataView[]) => {
      if (reply.id !== id) return;
      model.off("msg:custom", hear);
      resolve(reply.failed ? null : { result: reply.result, buffers: returned });
    };
    model.on("msg:custom", hear);
    try {
      model.send({ id, action, args }, undefined, buffers);
    } catch {
      // The kernel has just gone, which the view says by itself.
      model.off("msg:custom", hear);
      resolve(null);
    }
  });
}

export function saveFile(name: string, content: BlobPart, type = "application/octet-stream") {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function download<V extends ViewName, A extends keyof Requests<V>>(
  model: Model<V>,
  action: A,
  args: Part<V, A, "args">,
) {
  const reply = await request(model, action, args);
  if (reply) saveFile(String(reply.result), reply.buffers[0] as DataView<ArrayBuffer>);
}
