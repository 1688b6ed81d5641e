import { Chart } from "../../parts/Chart";
import { useFilled, type ViewProps } from "../../wire";

export function ChartView({ model }: ViewProps<"ChartView">) {
  const { spec, label } = useFilled(model, "_content");
  return <Chart spec={spec} label={label} ownWidth />;
}
