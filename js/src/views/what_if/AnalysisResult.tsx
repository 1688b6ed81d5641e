import type { ShownAnalysis } from "../../messages";
import { Chart } from "../../parts/Chart";
import { Table } from "../../parts/Table";
import { Code, Notes } from "../../parts/Text";

/** The result of modification factors or of plans. Its first caution is that it is an association. */
export function AnalysisResult({ result, label }: { result: ShownAnalysis | null; label: string }) {
  if (!result) return null;
  return (
    <>
      <div class="cw-split">
        <Chart spec={result.chart} label={`${label}, as a chart`} />
        <div>
          <Table table={result.table} label={label} />
          <p class="cw-muted">{result.summary}</p>
        </div>
      </div>
      <Notes notes={result.notes} />
      <Code code={result.code} />
    </>
  );
}
