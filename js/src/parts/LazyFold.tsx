// A fold whose content is drawn only while it is open, which spares a wide table hundreds of hidden controls.
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

type Props = { title: string; open?: boolean; onToggle?: (open: boolean) => void; children: ComponentChildren };

/** It opens whenever `open` becomes true, and only the user closes it. */
export function LazyFold({ title, open = false, onToggle, children }: Props) {
  const [shown, setShown] = useState(open);
  useEffect(() => {
    if (open) setShown(true);
  }, [open]);
  return (
    <details
      class="cw-fold"
      open={shown}
      onToggle={({ currentTarget }) => {
        setShown(currentTarget.open);
        onToggle?.(currentTarget.open);
      }}
    >
      <summary>{title}</summary>
      {shown && <div class="cw-fold-body">{children}</div>}
    </details>
  );
}

/** Close the fold in which a button was pressed, and leave the keyboard on its title. */
export function closeFold({ currentTarget }: Event) {
  const fold = (currentTarget as Element).closest("details");
  fold?.removeAttribute("open");
  fold?.querySelector("summary")?.focus();
}
