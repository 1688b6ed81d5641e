// A fit's prediction as data, as crashwidgets/models/equation writes it. Its _nodes.py says what each operation means.

export const VERSION = 1;

export interface Statement {
  version: number;
  target: string;
  inputs: Input[];
  /** The texts, in lower case, that stand for a missing value. */
  blanks: string[];
  steps: Step[];
  mean: Node;
  limits: { level: number; lower: Node; upper: Node } | null;
  /** The node of a tree that a site reaches and, for every node, its rule's name and the test that leads to it. */
  rule: { node: Node; names: (string | null)[]; conditions: string[] } | null;
}

export interface Input {
  name: string;
  /** A label names a site, and may be left out for a new one. */
  kind: "number" | "category" | "label";
  optional: boolean;
  positive: boolean;
}

export interface Step {
  name: string;
  value: Node;
  /** If this is given, a site has no prediction where the value is not finite, unless one of these inputs is missing. */
  finite_unless_missing?: string[];
}

export type Unary = "negate" | "log" | "log1p" | "sqrt" | "exp" | "tanh";
export type Binary = "+" | "-" | "*" | "/" | "**" | "min" | "max" | "<" | "<=" | ">" | ">=" | "==" | "!=";

/** Null stands for a number that is not finite. */
export type Numbers = (number | null)[];

export interface Test {
  input: number;
  cut: number | null;
  /** "L", "R" or "?" for each level, or for a number at most the cut and one above it. */
  sides: string;
}

export interface Tree {
  op: "tree";
  of: Node[];
  labels: { name: string; levels: string[]; log_of: string | null }[];
  left: number[];
  right: number[];
  tests: Test[][];
  otherwise: string;
}

export type Matrix = { op: "matrix"; of: Node[]; height: number; rows: number[]; columns: number[]; weights: Numbers };
export type Level = { op: "level"; name: string; levels: string[]; otherwise: number | null };
export type Member = { op: "member"; names: string[]; members: string[][] };

export type Operation =
  | { op: Unary | Binary | "if" | "fill" | "average"; of: Node[] }
  | { op: "position" | "among"; of: Node[]; values: Numbers }
  | { op: "lookup"; of: Node[]; values: Numbers; name: string }
  | { op: "vector"; of: Node[]; labels: { name: string; text?: string; log_of?: string }[] }
  | { op: "spline"; of: Node[]; knots: number[]; degree: number }
  | { op: "dot"; of: Node[]; weights: Numbers[] }
  | { op: "quadratic"; of: Node[]; matrices: Numbers[][] }
  | Matrix
  | { op: "quantile"; of: Node[]; share: number }
  | Tree;

export type Node =
  | number
  | { op: "step"; index: number }
  | { op: "column"; name: string }
  | { op: "item"; of: Node[]; place: number }
  | Level
  | Member
  | Operation;
