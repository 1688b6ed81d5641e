// Whether a widget's kernel is still there. No one event says so: a shutdown is silent, and saved state never had one.
import { useEffect, useState } from "preact/hooks";
import { hasWidget, type Kernel } from "./connection";
import type { Model } from "./wire";

const MILLISECONDS_BETWEEN_LOOKS = 400;

type Manager = { kernel?: Kernel | null; get_model?(id: string): Promise<{ comm_live?: boolean }> };

/** Hosts other than Jupyter's have no kernel to ask. */
function kernelHas(manager: Manager, id: string): boolean {
  try {
    return manager.kernel === undefined || hasWidget(manager.kernel, id);
  } catch {
    // The manager of a notebook that has been closed.
    return false;
  }
}

export function useAlive(model: Model): boolean {
  const id = model.get("_id") as string | undefined;
  const manager = (id && (model.widget_manager as Manager)) || {};
  const [alive, setAlive] = useState(() => !id || kernelHas(manager, id));
  useEffect(() => {
    if (!id) return;
    let own: { comm_live?: boolean } | undefined;
    const look = () => setAlive(own?.comm_live !== false && kernelHas(manager, id));
    // A page of stored widgets has no kernel to ask, and only the widget itself knows.
    if (!("kernel" in manager)) manager.get_model?.(id).then((found) => (own = found), look);
    const timer = setInterval(look, MILLISECONDS_BETWEEN_LOOKS);
    return () => clearInterval(timer);
  }, [model]);
  return alive;
}
