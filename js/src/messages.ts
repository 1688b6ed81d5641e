// Written by scripts/make_messages.py from the Python widgets. Do not edit.

export type AdviceContent = {
  text: string;
  ok: boolean;
  action: "" | "refresh" | "better" | "recommended";
  reasons: Array<string>;
  question: OpenQuestion | null;
};

export type BorrowContent = {
  catalogue: Array<[string, string, string]>;
  columns: Array<string>;
  numbers: Array<string>;
  units: Array<[string, string]>;
};

export type BorrowOutcome = {
  calibration: string;
  verdict: string;
  ok: boolean;
  cautions: Array<string>;
};

export type BorrowSource = {
  origin: "published" | "saved" | "typed";
  published: string | null;
};

export type BorrowedModel = {
  description: string;
  equation: string;
  citation: string;
  unfit: Array<string>;
  notes: Array<string>;
  inputs: Array<WantedInput>;
  states_period: boolean;
};

export type Bundle = {
  id: string;
  script: string;
  style: string;
};

export type ChartContent = {
  spec: Record<string, unknown>;
  label: string;
};

export type CheckChart = {
  label: string;
  chart: Record<string, unknown>;
  reading: string;
};

export type ChosenEntry = {
  entry: number;
  position: number | null;
  name: string;
  facts: Array<[string, string]>;
  strip: Record<string, unknown> | null;
  tallies: Array<CrashTally>;
};

export type ColumnSurvey = {
  variables: TableData;
  correlations: Record<string, unknown> | null;
  pairs: TableData | null;
};

export type ColumnValues = {
  levels: Array<string>;
  has_more: boolean;
  span: [number, number] | null;
};

export type ComparisonContent = {
  names: Array<string>;
  has_sites: boolean;
  has_years: boolean;
  scores: Array<[string, string]>;
  result: ComparisonResult | null;
};

export type ComparisonPlan = {
  left_out: Array<string>;
  split: string;
  judge: string;
  folds: number;
  percent: number;
  repeats: number;
  years: number;
  whole_sites: boolean;
};

export type ComparisonResult = {
  verdict: string;
  split: string;
  table: TableData;
  details: Array<[string, TableData]>;
  notes: Array<string>;
  observed: Record<string, unknown>;
  scores: Record<string, unknown>;
  code: string;
};

export type CrashCostEntry = {
  severity: string | null;
  label: string;
  cost: number | null;
};

export type CrashTally = {
  title: string;
  counts: Array<[string, number]>;
};

export type DataContent = {
  sources: Sources;
  reading: Reading | null;
  warnings: Array<string>;
  columns: Array<string> | null;
  numbers: Array<string>;
  steps: Array<StepEntry>;
  question: RecordsQuestion | null;
  revision: number;
};

export type DataSummary = {
  totals: string;
  numbers: Array<string>;
  problems: TableData;
  other_problems: TableData;
  pressing: Array<string>;
  placement: Placement | null;
  head: TableData;
  code: string;
};

export type DataSupport = {
  source: string;
  spreads: Record<string, InputSpread>;
  gaps: Array<PairGaps>;
  groups: Array<GroupGaps>;
};

export type DiagnosticsContent = {
  title: string;
  columns: Array<string>;
  checks: Array<CheckChart>;
  notes: Array<string>;
  code: string;
};

export type EvaluateChoices = {
  mark: "list" | "column" | "worst";
  column: string | null;
  year: number | null;
  share: number;
  rank_by: "excess" | "observed";
  comparison: boolean;
  lasting: boolean;
  yearly: boolean;
};

export type EvaluateContent = {
  years: Array<number>;
  columns: Array<string>;
};

export type EvaluateOutcome = {
  verdict: string;
  shows_effect: boolean;
  finding: string;
  methods: TableData;
  placebo: string;
  chart: Record<string, unknown>;
  notes: Array<string>;
  design: Array<string>;
  factors: Array<[string, string]>;
  code: string;
};

export type ExportContent = {
  title: string;
  author: string;
  omissions: Array<string>;
  live: string;
  files: Array<FileOffer>;
  charts: Array<string>;
  path: string;
};

export type FactorsContent = {
  models: Array<string>;
  inputs: Array<string>;
  levels: Array<string>;
};

export type FactorsForm = {
  model: string;
  variable: string;
  base: string;
  values: string;
};

export type FileOffer = {
  kind: string;
  label: string;
  about: string;
};

export type FitEntry = {
  name: string;
  summary: string;
  out_of_date: string;
};

export type FitPanelContent = {
  kinds: Array<ModelKind>;
  columns: Array<string>;
  numbers: Array<string>;
};

export type Form = {
  model: string;
  target: string | null;
  inputs: Array<string>;
  logged: Array<string>;
  formula: string;
  settings: Record<string, Record<string, unknown>>;
  select: string | null;
  direction: string;
  keep: Array<string>;
  level: number;
  also: Array<string>;
};

export type FormState = {
  formula: string;
  terms: Array<string>;
  settings: Record<string, unknown>;
  reserved: Record<string, string>;
  outcome: string;
  warnings: Array<string>;
  too_sparse: boolean;
  code: string;
};

export type FoundSite = {
  row: number;
  name: string;
};

export type GroupGaps = {
  inputs: Array<string>;
  merged: Array<number>;
  cells: Array<number>;
};

export type HeldOutErrors = {
  errors: Array<number>;
  measure: string;
  method: string;
  chart: Record<string, unknown>;
};

export type InputControl = {
  name: string;
  title: string;
  levels: Array<string>;
  whole: boolean;
  range: SliderRange | null;
};

export type InputImportance = {
  shares: Record<string, number>;
  notes: Array<string>;
};

export type InputMatch = {
  column: string | null;
  unit: string | null;
  model_unit: string | null;
};

export type InputSpread = {
  rows: Array<number>;
  edges: Array<number>;
  cuts: Array<number>;
  usual: Array<number>;
};

export type LeftOutRow = {
  row: number;
  cells: string;
  reason: string;
  is_above_header: boolean;
};

export type Listing = {
  column: number;
  descending: boolean;
  page: number;
  search: string;
  all_columns: boolean;
};

export type LiveModel = {
  name: string;
  colour: string;
  unit: string;
  statement: Record<string, unknown> | null;
  inputs: Record<string, TrainedInput>;
  most: number | null;
  cautions: Record<string, string>;
};

export type LiveSite = {
  name: string;
  observed: string;
  inputs: Record<string, number | string | null>;
};

export type MapContent = {
  title: string;
  step: number;
  size: [number, number];
  shapes: Parcel;
  rows: Parcel;
  legend: Array<Shade>;
  blank: string;
  points: Parcel | null;
  points_label: string;
  columns: Array<string>;
  notes: Array<string>;
};

export type Matching = {
  inputs: Record<string, InputMatch>;
  target: string | null;
  years_column: string | null;
  years: number | null;
  model_years: number | null;
};

export type ModelKind = {
  name: string;
  title: string;
  group: string;
  summary: string;
  logs: boolean;
  selectable: boolean;
  settings: Array<SettingControl>;
};

export type NodeCharts = {
  split: Record<string, unknown> | null;
  scatter: Record<string, unknown>;
  data: Record<string, Array<Record<string, unknown>>>;
  note: string;
};

export type NodeEquation = {
  id: number;
  weights: Array<number>;
  typical: TreeValues | null;
};

export type NodeSites = {
  page: number;
  size: number;
  total: number;
  table: TableData;
  positions: Array<number>;
};

export type OpenQuestion = {
  text: string;
  choices: Array<string>;
};

export type PairGaps = {
  first: string;
  second: string;
  depths: string;
};

export type Parcel = {
  key: string;
  text: string | null;
  parts: number;
};

export type PinnedSettings = {
  row: number;
  values: Record<string, number | string | null>;
};

export type Placement = {
  at: number;
  placed: string;
  reasons: TableData;
  notes: Array<string>;
};

export type PlanChange = {
  input: string;
  how: "set" | "at most" | "at least" | "add" | "percent";
  value: number | string | null;
  where: string;
};

export type PlanDraft = {
  name: string;
  changes: Array<PlanChange>;
};

export type PlansContent = {
  inputs: Array<[string, Array<string>]>;
  counts: Array<string>;
};

export type PlansForm = {
  plans: Array<PlanDraft>;
  severities: Array<string>;
};

export type ProgrammeResult = {
  headline: string;
  totals: Array<[string, string]>;
  projects: ProjectPage;
  firmness: string;
  chart: Record<string, unknown> | null;
  span: [number, number];
  notes: Array<string>;
};

export type Progress = {
  step?: string;
  done?: number | null;
};

export type ProjectPage = {
  page: number;
  size: number;
  total: number;
  table: TableData;
};

export type RankingPage = {
  page: number;
  size: number;
  total: number;
  table: TableData;
  entries: Array<number>;
  positions: Array<number>;
  has_more_columns: boolean;
};

export type ReadOption = {
  name: string;
  label: string;
  value: string;
  choices: Array<[string, string]>;
  columns: Array<string> | null;
};

export type Reading = {
  file: string;
  is_read: boolean;
  decisions: Array<string>;
  options: Array<ReadOption>;
  columns: Array<string>;
  left_out: Array<LeftOutRow>;
  more_left_out: boolean;
  kept_rows: Array<number>;
};

export type RecordsQuestion = {
  text: string;
  choices: Array<string>;
};

export type RegressionContent = {
  title: string;
  citation: string;
  equation: string;
  stats: Array<[string, string]>;
  tables: Array<[string, TableData]>;
  chart: Record<string, unknown> | null;
  curves: Record<string, unknown> | null;
  inclusion: Record<string, unknown> | null;
  traces: Record<string, unknown> | null;
  notes: Array<string>;
  code: string;
};

export type SaveOutcome = {
  saved?: string;
  exists?: string;
};

export type ScoresSoFar = {
  title: string;
  table: TableData;
};

export type ScreeningChoices = {
  lists: Array<"sites" | "stretches" | "forecast">;
  measures: Array<string>;
  measure: string;
  length: string | null;
  weights: Record<string, number>;
  crash_kinds: Array<string>;
  crash_kind: string | null;
  groups: Array<string>;
  window: number;
  step: number;
  unit: string;
};

export type ScreeningContent = {
  title: string;
  caption: string;
  choices: ScreeningChoices;
  verdict: string;
  lasting: "" | "suggested" | "used";
  map: string | null;
  chart: Record<string, unknown> | null;
  notes: Array<string>;
  remarks: Array<string>;
  code: string;
  has_what_if: boolean;
};

export type ScreeningOptions = {
  list: "sites" | "stretches" | "forecast";
  weights: Record<string, number> | null;
  crash_kind: string | null;
  group: string | null;
  window: number | null;
  step: number | null;
};

export type SettingControl = {
  name: string;
  label: string;
  rare: boolean;
  kind: string;
  help: string;
  choices: Array<[unknown, string]>;
  range: SliderRange | null;
};

export type Shade = {
  label: string;
  light: string;
  dark: string;
  width: number;
};

export type ShownAnalysis = {
  summary: string;
  chart: Record<string, unknown>;
  table: TableData;
  notes: Array<string>;
  code: string;
};

export type SiteChoice = {
  name: string;
  route: string;
  crashes: string;
  year: number | null;
};

export type SiteChoices = {
  page: number;
  size: number;
  total: number;
  sites: Array<SiteChoice>;
  marked: number;
};

export type SiteSearch = {
  text: string;
  only_treated: boolean;
  page: number;
};

export type SliderRange = {
  low: number;
  high: number;
  step: number;
  log?: boolean;
};

export type Sources = {
  samples: Array<[string, string]>;
  files: Array<string>;
  limit: number;
};

export type StepChoices = {
  columns: Array<string>;
  series: Array<string>;
};

export type StepEntry = {
  text: string;
  rows: string;
  warnings: Array<string>;
  form: StepForm | null;
};

export type StepForm = {
  kind: "filter" | "to_sites" | "to_panel" | "derive" | "regroup" | "mark_unknown";
  column?: string;
  low?: number | null;
  high?: number | null;
  levels?: Array<string>;
  site?: Array<string>;
  year?: string | null;
  rule?: string | null;
  series?: Array<string>;
  name?: string;
  expression?: string;
};

export type SweepRequest = {
  site: Record<string, number | string | null>;
  name: string;
  values: Array<number | string | null>;
};

export type Swept = {
  predicted: Array<number | null>;
  lower: Array<number | null>;
  upper: Array<number | null>;
  node: Array<number>;
  rule: string;
  reason: string;
};

export type TabEntry = {
  name: string;
  panel: string;
  stage: number;
  uses_fit: boolean;
};

export type TableColumn = {
  name: string;
  numeric: boolean;
};

export type TableData = {
  columns: Array<TableColumn>;
  rows: Array<Array<string>>;
  more: number;
};

export type TrainedInput = {
  low: number | null;
  high: number | null;
  levels: Array<string>;
};

export type TreatContent = {
  treatments: Array<TreatmentRow>;
  crash_costs: Array<CrashCostEntry>;
  has_severities: boolean;
  sizes: Array<string>;
  rate: number;
  vary: number;
  currency: string;
  include: Array<string>;
  exclude: Array<string>;
  ready: boolean;
  proviso: string;
  cautions: Array<string>;
  code: string;
};

export type TreatmentRow = {
  name: string;
  cmf: Array<number | null>;
  std_error: number | null;
  cost: number | null;
  upkeep: number | null;
  per: string | null;
  life: number | null;
  where: string;
  source: string;
};

export type TreeContent = {
  serial: number;
  title: string;
  citation: string;
  form: TreeForm;
  nodes: Array<TreeNode>;
  equations: Array<NodeEquation>;
  cautions: Record<string, string>;
  measure: string;
  partial: boolean;
  compact: boolean;
  has_rows: boolean;
  can_prune: boolean;
  stats: Array<[string, string]>;
  notes: Array<string>;
  complexity: Record<string, unknown> | null;
};

export type TreeForm = {
  target: string;
  prefix: string;
  is_log: boolean;
  scale: number;
  exposure: Array<string>;
  inputs: Array<TreeInput>;
  terms: Array<TreeTerm>;
};

export type TreeInput = {
  name: string;
  levels: Array<string>;
  log_of: string | null;
  unit: string;
};

export type TreeNode = {
  id: number;
  parent: number;
  name: string;
  answer: string;
  levels?: Array<number>;
  first: number;
  leaves: number;
  rows: number | null;
  mean: number | null;
  predicted?: number | null;
  cut?: boolean;
};

export type TreeSite = {
  name: string;
  observed: number;
  leaf: number;
  values: TreeValues;
  filled: Array<number>;
};

export type TreeSizes = {
  sizes: Array<number>;
  needs: Array<number>;
  can_keep: boolean;
};

export type TreeTerm = {
  name: string;
  input: number;
  levels: Array<number> | null;
};

export type TreeValues = {
  x: Array<number | null>;
  exposure: Array<number>;
};

export type TypedModel = {
  constant: number | null;
  terms: Array<TypedTerm>;
  alpha: number | null;
  alpha_per: boolean;
};

export type TypedTerm = {
  name: string;
  form: "power" | "linear" | "proportional";
  coefficient: number | null;
};

export type UnsavedWork = {
  id: string;
  about: string;
  time: number;
};

export type WantedInput = {
  name: string;
  unit: string;
  units: Array<string>;
  is_number: boolean;
};

export type WhatIfContent = {
  rows: number;
  named: boolean;
  controls: Array<InputControl>;
  notes: Array<string>;
  tree: string | null;
  lit: string | null;
  folded: Array<string>;
  factors: string;
  plans: string;
};

export type WorkbenchContent = {
  tabs: Array<TabEntry>;
  table: string;
  fits: Array<FitEntry>;
  advice: string;
  problems: Array<string>;
};

export type Widgets = {
  Advice: {
    traits: {
      _bundle: string | Bundle;
      _content: AdviceContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _view: string;
      error: string;
    };
    requests: {
      answer: {
        args: {
          choice: string;
        };
        result: null;
      };
      better: {
        args: Record<string, never>;
        result: null;
      };
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      dismiss: {
        args: Record<string, never>;
        result: null;
      };
      recommended: {
        args: Record<string, never>;
        result: null;
      };
      refresh: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  BorrowPanel: {
    traits: {
      _bundle: string | Bundle;
      _content: BorrowContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _matching: Matching;
      _model: BorrowedModel | null;
      _outcome: BorrowOutcome | null;
      _source: BorrowSource;
      _stale: boolean;
      _typed: TypedModel;
      _view: string;
      error: string;
    };
    requests: {
      calibrate: {
        args: Record<string, never>;
        result: null;
      };
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      choose_column: {
        args: {
          name: string;
          column: string;
        };
        result: null;
      };
      open_file: {
        args: {
          path: string;
        };
        result: null;
      };
      upload: {
        args: {
          name: string;
        };
        result: null;
      };
    };
  };
  ChartView: {
    traits: {
      _bundle: string | Bundle;
      _content: ChartContent;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _view: string;
      error: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  Comparison: {
    traits: {
      _bundle: string | Bundle;
      _content: ComparisonContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _plan: ComparisonPlan;
      _so_far: ScoresSoFar | null;
      _stale: boolean;
      _view: string;
      error: string;
      score: "cc" | "rmse" | "mae" | "mspe" | "r2" | "cv_rmse" | "deviance";
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      compare: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  DataPanel: {
    traits: {
      _bundle: string | Bundle;
      _column: string;
      _content: DataContent | null;
      _distribution: Record<string, unknown> | null;
      _empty: string;
      _exploring: boolean;
      _id: string;
      _job: Progress;
      _live: DataSummary | null;
      _looking: Progress;
      _roles: Record<string, string | Array<string> | null>;
      _stale: boolean;
      _survey: ColumnSurvey | null;
      _view: string;
      error: string;
    };
    requests: {
      abandon_upload: {
        args: Record<string, never>;
        result: null;
      };
      add_step: {
        args: {
          form: StepForm;
          at: number;
          replacing: boolean;
        };
        result: null;
      };
      answer: {
        args: {
          answer: string;
        };
        result: null;
      };
      begin_upload: {
        args: {
          name: string;
          size: number;
        };
        result: null;
      };
      begin_with: {
        args: {
          path: string;
        };
        result: null;
      };
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      column_values: {
        args: {
          at: number;
          column: string;
        };
        result: ColumnValues;
      };
      count_records: {
        args: {
          path: string;
          within: number | null;
        };
        result: null;
      };
      dismiss: {
        args: Record<string, never>;
        result: null;
      };
      download_unplaced: {
        args: Record<string, never>;
        result: string;
      };
      finish_upload: {
        args: Record<string, never>;
        result: null;
      };
      keep_row: {
        args: {
          row: number;
          keep: boolean;
        };
        result: null;
      };
      keep_upload: {
        args: Record<string, never>;
        result: string;
      };
      open_file: {
        args: {
          path: string;
        };
        result: null;
      };
      open_sample: {
        args: {
          name: string;
        };
        result: null;
      };
      read_columns_as: {
        args: {
          name: string;
          columns: Array<string>;
        };
        result: null;
      };
      reread: {
        args: {
          name: string;
          value: string;
        };
        result: null;
      };
      step_choices: {
        args: {
          at: number;
        };
        result: StepChoices;
      };
      undo_step: {
        args: {
          at: number;
        };
        result: null;
      };
      upload_chunk: {
        args: {
          offset: number;
        };
        result: null;
      };
    };
  };
  Diagnostics: {
    traits: {
      _bundle: string | Bundle;
      _content: DiagnosticsContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _view: string;
      by: string | null;
      error: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  EvaluatePanel: {
    traits: {
      _bundle: string | Bundle;
      _choices: EvaluateChoices;
      _content: EvaluateContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _outcome: EvaluateOutcome | null;
      _search: SiteSearch;
      _sites: SiteChoices | null;
      _stale: boolean;
      _view: string;
      error: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      clear: {
        args: Record<string, never>;
        result: null;
      };
      download: {
        args: Record<string, never>;
        result: string;
      };
      mark: {
        args: {
          names: Array<string>;
          year: number | null;
        };
        result: null;
      };
      mark_found: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  ExportPanel: {
    traits: {
      _bundle: string | Bundle;
      _content: ExportContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _view: string;
      error: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      chart: {
        args: {
          name: string;
        };
        result: Record<string, unknown>;
      };
      download: {
        args: {
          kind: string;
          live: boolean;
        };
        result: string;
      };
      save: {
        args: {
          path: string;
          replace: boolean;
        };
        result: SaveOutcome;
      };
      set_author: {
        args: {
          author: string;
        };
        result: null;
      };
      set_title: {
        args: {
          title: string;
        };
        result: null;
      };
    };
  };
  FactorsView: {
    traits: {
      _bundle: string | Bundle;
      _content: FactorsContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _result: ShownAnalysis | null;
      _stale: boolean;
      _view: string;
      error: string;
      form: FactorsForm;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  FitPanel: {
    traits: {
      _borrowing: string;
      _bundle: string | Bundle;
      _content: FitPanelContent | null;
      _empty: string;
      _findings: Array<string>;
      _form: Form;
      _id: string;
      _job: Progress;
      _live: FormState | null;
      _stale: boolean;
      _view: string;
      error: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      check: {
        args: Record<string, never>;
        result: null;
      };
      fit: {
        args: Record<string, never>;
        result: null;
      };
      use_likelihood: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  MapView: {
    traits: {
      _bundle: string | Bundle;
      _content: MapContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _view: string;
      color: string | null;
      error: string;
      row: number | null;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      part: {
        args: {
          name: string;
          key: string;
          number: number;
        };
        result: string;
      };
    };
  };
  PlansView: {
    traits: {
      _bundle: string | Bundle;
      _content: PlansContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _result: ShownAnalysis | null;
      _stale: boolean;
      _view: string;
      error: string;
      form: PlansForm;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  RegressionView: {
    traits: {
      _bundle: string | Bundle;
      _content: RegressionContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _view: string;
      error: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
    };
  };
  Screening: {
    traits: {
      _bundle: string | Bundle;
      _chosen: ChosenEntry | null;
      _content: ScreeningContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _listing: Listing;
      _live: RankingPage | null;
      _options: ScreeningOptions;
      _stale: boolean;
      _view: string;
      error: string;
      lasting: boolean;
      per_length: boolean;
      rank_by: "excess" | "expected" | "excess_per_year" | "expected_per_year" | "service_level" | "frequency" | "observed" | "rate" | "critical_ratio" | "epdo" | "probability" | "excess_proportion";
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      choose: {
        args: {
          position: number;
        };
        result: null;
      };
      download: {
        args: Record<string, never>;
        result: string;
      };
      select: {
        args: {
          entry: number;
        };
        result: null;
      };
    };
  };
  TreatPanel: {
    traits: {
      _bundle: string | Bundle;
      _content: TreatContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _live: ProgrammeResult | null;
      _map_panel: string | null;
      _needs_years: boolean;
      _picked: string;
      _stale: boolean;
      _view: string;
      budget: number | null;
      error: string;
    };
    requests: {
      add: {
        args: Record<string, never>;
        result: null;
      };
      by_severity: {
        args: {
          on: boolean;
        };
        result: null;
      };
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      crash_cost: {
        args: {
          severity: string | null;
          cost: number | null;
        };
        result: null;
      };
      download: {
        args: Record<string, never>;
        result: string;
      };
      edit: {
        args: {
          row: number;
          field: "name" | "cmf" | "std_error" | "cost" | "upkeep" | "per" | "life" | "where" | "source";
          value: string | number | null;
          severity: string | null;
        };
        result: null;
      };
      examples: {
        args: Record<string, never>;
        result: null;
      };
      load: {
        args: {
          name: string;
        };
        result: null;
      };
      page: {
        args: {
          page: number;
        };
        result: null;
      };
      remove: {
        args: {
          row: number;
        };
        result: null;
      };
      rule: {
        args: {
          site: string;
          rule: "include" | "exclude" | "free";
        };
        result: null;
      };
      save_table: {
        args: Record<string, never>;
        result: string;
      };
      set: {
        args: {
          setting: "rate" | "vary" | "currency";
          value: string | number;
        };
        result: null;
      };
      years: {
        args: {
          years: number;
        };
        result: null;
      };
    };
  };
  TreeView: {
    traits: {
      _bundle: string | Bundle;
      _content: TreeContent | null;
      _empty: string;
      _held_out: HeldOutErrors | null;
      _id: string;
      _job: Progress;
      _kept: string;
      _opened: number;
      _path: Array<number>;
      _selected: number;
      _site: TreeSite | null;
      _sizes: TreeSizes | null;
      _stale: boolean;
      _view: string;
      depth: number;
      error: string;
      max_leaves: number | null;
      row: number | null;
      search: string;
      shown_as: "rules" | "diagram" | "list";
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      charts: {
        args: {
          node: number;
          most: number | null;
        };
        result: NodeCharts;
      };
      equation: {
        args: {
          node: number;
        };
        result: NodeEquation;
      };
      keep: {
        args: {
          most: number;
        };
        result: null;
      };
      prune: {
        args: Record<string, never>;
        result: null;
      };
      save_page: {
        args: Record<string, never>;
        result: string;
      };
      save_rules: {
        args: Record<string, never>;
        result: string;
      };
      sites: {
        args: {
          node: number;
          most: number | null;
          page: number;
          text: string;
        };
        result: NodeSites;
      };
    };
  };
  WhatIf: {
    traits: {
      _bundle: string | Bundle;
      _content: WhatIfContent | null;
      _empty: string;
      _id: string;
      _importance: Record<string, InputImportance> | null;
      _job: Progress;
      _models: Array<LiveModel>;
      _sites: Record<string, LiveSite>;
      _specs: Record<string, Record<string, unknown>>;
      _stale: boolean;
      _support: DataSupport | null;
      _view: string;
      error: string;
      other_row: number | null;
      pins: Array<PinnedSettings>;
      row: number;
      show: "curve" | "curves" | "tornado" | "heat map" | "importance" | "factors" | "plans";
      values: Record<string, number | string | null>;
      variable: string;
    };
    requests: {
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      find: {
        args: {
          text: string;
        };
        result: Array<FoundSite>;
      };
      restore: {
        args: {
          pin: PinnedSettings;
        };
        result: null;
      };
      save_page: {
        args: Record<string, never>;
        result: string;
      };
      sweep: {
        args: {
          model: string;
          sweeps: Array<SweepRequest>;
        };
        result: Array<Swept>;
      };
    };
  };
  Workbench: {
    traits: {
      _autosave_failure: string;
      _bundle: string | Bundle;
      _content: WorkbenchContent | null;
      _empty: string;
      _id: string;
      _job: Progress;
      _stale: boolean;
      _unsaved: boolean;
      _unsaved_work: Array<UnsavedWork>;
      _view: string;
      current: string | null;
      error: string;
      tab: "Data" | "Fit" | "Explore" | "What if" | "Compare" | "Check" | "Screen" | "Treat" | "Evaluate" | "Export";
    };
    requests: {
      analyse: {
        args: Record<string, never>;
        result: null;
      };
      cancel: {
        args: Record<string, never>;
        result: null;
      };
      discard_work: {
        args: {
          id: string;
        };
        result: null;
      };
      remove: {
        args: {
          name: string;
        };
        result: null;
      };
      rename: {
        args: {
          name: string;
          to: string;
        };
        result: null;
      };
      restore_work: {
        args: {
          id: string;
        };
        result: null;
      };
    };
  };
};
