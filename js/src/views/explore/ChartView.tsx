import { Chart, type Spec } from "../../parts/Chart";
import { useTrait, type ViewProps } from "../../wire";

export function ChartView({ model }: ViewProps) {
  const [{ spec, label }] = useTrait<{ spec: Spec; label: string }>(model, "_content");
  return <Chart spec={spec} label={label} ownWidth />;
}
