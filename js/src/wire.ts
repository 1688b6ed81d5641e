// How a view talks to its Python widget: traits for state, and requests for actions.
import { useLayoutEffect, useReducer } from "preact/hooks";

export interface Model {
  get<T>(name: string): T;
  set(name: string, value: unknown): void;
  save_changes(): void;
  send(content: unknown, callbacks?: unknown, buffers?: ArrayBuffer[]): void;
  on(event: string, callback: (...args: never[]) => void): void;
  off(event: string, callback: (...args: never[]) => void): void;
}

export interface Host {
  getModel(reference: string): Promise<Model>;
}

export type ViewProps = { model: Model };

export function useTrait<T>(model: Model, name: string): [T, (value: T) => void] {
  const [, redraw] = useReducer((turn: number) => turn + 1, 0);
  useLayoutEffect(() => {
    const changed = () => redraw(undefined);
    model.on(`change:${name}`, changed);
    return () => model.off(`change:${name}`, changed);
  }, [model, name]);
  const set = (value: T) => {
    model.set(name, value);
    model.save_changes();
  };
  return [model.get<T>(name), set];
}

/** A trait that holds a record, changed a few keys at a time. */
export function useRecord<T extends object>(model: Model, name: string): [T, (changes: Partial<T>) => void] {
  const [value, set] = useTrait<T>(model, name);
  return [value, (changes) => set({ ...model.get<T>(name), ...changes })];
}

type Reply<T> = { id: string; failed: boolean; result: T };

/** Ask Python to act. Resolves to null when it could not; the widget then shows why. */
export function request<T = true>(
  model: Model,
  action: string,
  args: object = {},
  buffers: ArrayBuffer[] = [],
): Promise<{ result: T; buffers: DataView[] } | null> {
  const id = Math.random().toString(36).slice(2);
  return new Promise((resolve) => {
    const hear = (reply: Reply<T>, returned: DataView[]) => {
      if (reply.id !== id) return;
      model.off("msg:custom", hear);
      resolve(reply.failed ? null : { result: reply.result, buffers: returned });
    };
    model.on("msg:custom", hear);
    model.send({ id, action, args }, undefined, buffers);
  });
}

export function saveFile(name: string, content: BlobPart, type = "application/octet-stream") {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function download(model: Model, action: string, args: object = {}) {
  const reply = await request<string>(model, action, args);
  if (reply) saveFile(reply.result, reply.buffers[0] as DataView<ArrayBuffer>);
}
