// What a tree's view fetches from Python only when it is wanted.
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

/** Python's answer, asked for again whenever a key changes. Until it comes there is none, unless `keep` allows the last. */
export function useAnswer<T>(ask: () => Promise<{ result: T } | null> | null, keys: unknown[], keep = false) {
  const key = JSON.stringify(keys);
  const [answer, setAnswer] = useState<{ key: string; result: T | undefined }>();
  useEffect(() => {
    let wanted = true;
    // A held key or a dragged slider passes many nodes, and only the last one matters.
    const timer = setTimeout(() => ask()?.then((reply) => wanted && setAnswer({ key, result: reply?.result })), 60);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key]);
  return keep || answer?.key === key ? answer?.result : undefined;
}

/** A fold whose content exists only while it is open. */
export function LazyFold({ title, children }: { title: string; children: ComponentChildren }) {
  const [open, setOpen] = useState(false);
  return (
    <details class="cw-fold" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{title}</summary>
      {open && children}
    </details>
  );
}
