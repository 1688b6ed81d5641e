// Written by scripts/make_messages.py from the Python widgets. Do not edit.
import { Advice } from "./views/workbench/Advice";
import { BorrowPanel } from "./views/fitting/BorrowPanel";
import { ChartView } from "./views/explore/ChartView";
import { Comparison } from "./views/checks/Comparison";
import { DataPanel } from "./views/workbench/DataPanel";
import { Diagnostics } from "./views/checks/Diagnostics";
import { EvaluatePanel } from "./views/workbench/EvaluatePanel";
import { ExportPanel } from "./views/workbench/ExportPanel";
import { FactorsView } from "./views/what_if/FactorsView";
import { FitPanel } from "./views/fitting/FitPanel";
import { MapView } from "./views/maps/MapView";
import { PlansView } from "./views/what_if/PlansView";
import { RegressionView } from "./views/explore/RegressionView";
import { Screening } from "./views/safety/Screening";
import { TreatPanel } from "./views/workbench/TreatPanel";
import { TreeView } from "./views/explore/TreeView";
import { WhatIf } from "./views/what_if/WhatIf";
import { Workbench } from "./views/workbench/Workbench";

export const views = {
  Advice,
  BorrowPanel,
  ChartView,
  Comparison,
  DataPanel,
  Diagnostics,
  EvaluatePanel,
  ExportPanel,
  FactorsView,
  FitPanel,
  MapView,
  PlansView,
  RegressionView,
  Screening,
  TreatPanel,
  TreeView,
  WhatIf,
  Workbench,
};
