type Point = [number, number];
type Texts = Record<string, string>;
type Segment = [Point, Point];

interface Problem {
  message: string;
  field: string | null;
}
interface Field {
  name: string;
  help: string;
  example: string;
  default: string;
  choices: string[];
  group: string;
}
interface Start {
  forms: {
    size: Field[];
    site: Field[];
    reading: Field[];
    survey: Field[];
    presets: Record<string, Texts>;
    materials: string[];
  };
  examples: string[];
  given: string | null;
  key: string;
}

/** Rings of a closed shape do not repeat their first point. `drawn` ones outlast a new reading. */
interface Shape {
  kind: string;
  closed: boolean;
  rings: Point[][];
  properties: Record<string, string | number>;
  drawn?: boolean;
}
interface Anchor {
  id: string;
  x: number;
  y: number;
  z: number | null;
  locked: boolean;
}
/** `extent` is west, east, south and north; `lines` are x0, y0, x1, y1, end to end. */
interface Underlay {
  backdrop: { extent: number[]; image: string } | null;
  lines: number[];
}
interface Files {
  drop?: string;
  example?: string;
  given?: boolean;
}
interface Layer {
  name: string;
  count: number;
  role: string;
}
/** `factor` is what the user has rescaled the reading by. */
interface Reading {
  files?: Files;
  options: Texts;
  layers: Layer[];
  questions: string[];
  warnings: string[];
  factor: number;
}
/** In local metres. It is never changed in place. */
interface Site extends Underlay {
  name: string;
  frame: { unit: string; crs?: string };
  shapes: Shape[];
  anchors: Anchor[];
  settings: Texts;
  draft: boolean;
  reading: Reading;
}
/** A picture or page that still lacks its scale, in its own units. */
interface Sheet extends Underlay {
  name: string;
  files: Files;
  options: Texts;
}
interface Opened {
  name: string | null;
  sheet?: Underlay;
  site: Site;
  layers: Layer[];
  questions: string[];
  warnings: string[];
}

interface TextTable {
  title: string;
  headers: string[];
  rows: string[][];
  marked: number[];
  words: number[];
  note: string;
}
interface Findings {
  answer: string;
  status: string | null;
  paragraphs: string[];
  warnings: string[];
  closing: string[];
  tables: TextTable[];
  pictures: { caption: string; image: string }[];
}
interface Marks {
  anchors?: Anchor[];
  gap?: Point[][];
  clockLinks?: [string, string][];
  cuts?: string[];
  places?: { at: Point; missed: boolean }[];
  suspects?: { id: string; at: Point }[];
}
interface Outcome {
  id: string;
  report: Findings;
  marks?: Marks;
}
interface Verdict extends Outcome {
  action: string;
}
interface Estimate {
  area: number;
  target: number | null;
  cells?: string;
  columns: number;
  steps: number;
  extent: number[];
  rough: number;
  outage: number | null;
}
interface Probe {
  text: string;
  links: { id: string; obstructed: boolean }[];
}

type Chosen = { anchor: number; shape?: undefined } | { shape: number; anchor?: undefined } | null;
/** What is kept across a reload. */
interface Work {
  page: string;
  size: Texts;
  survey: Texts;
  site: Site | null;
  sheet: Sheet | null;
  verdict: Verdict | null;
}
interface State extends Work {
  chosen: Chosen;
  tool: string;
  /** The corners drawn so far, and where the pointer is. */
  corners: Point[];
  cursor: Point | null;
  dragging: boolean;
  estimate: Estimate | null;
  probe: (Probe & { at: Point }) | null;
  problems: Problem[];
  job: string | null;
}
