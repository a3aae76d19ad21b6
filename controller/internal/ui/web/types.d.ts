// The JSON that the page is given. Messages of lab.proto leave out the fields that are empty.

interface Point { x: number; y: number }
interface Size { width: number; height: number }
/** A rectangle, by its centre. */
interface Box extends Point, Size {}
type Pair = [number, number];
type Places = Map<string, Point>;

interface LabNode {
  name: string; role: string; state: string; address?: string; ipv6_address?: string; position?: object | null;
  profile?: string; algorithm?: string; configured_by_text?: boolean;
}
interface LinkEnd {
  node: string; interface: string; cost?: number; address?: string; shut?: boolean;
  /** The interface's name in a drawing, where `interface` is the link's index. */
  port?: string;
  cut?: boolean; loss_percent?: number; delay_seconds?: number; bits_per_second?: number;
}
interface LabLink { a: LinkEnd; b: LinkEnd; state: string }
interface Status {
  name?: string; runtime?: string; paused?: boolean; ticked_seconds?: number; nodes: LabNode[]; links?: LabLink[];
  outside?: string[];
}
interface Row {
  node: string; destination: string; prefix: string; origin: string;
  via?: string; other_vias?: string[]; interface?: string; cost?: number; reachable?: boolean; ttl_seconds?: number;
  tag?: number; hops?: number; path?: string[]; state?: string;
  feasible_distance?: number; feasible_successors?: string[];
  /** A graded router may show only its next hops, and send packets that are `opaque`. */
  cost_unknown?: boolean;
}
interface Decision {
  node: string; destination: string; prefix: string; neighbor?: string; explanation: string; before?: Row; after?: Row;
}
interface Why { route?: Row; chain?: Decision[]; refusals?: Decision[]; notes?: string[] }
interface Way {
  destination: string; neighbor: string; link_cost: number;
  offered?: number; cost?: number; known?: boolean; chosen?: boolean;
}
interface Tables { routes?: Row[]; distances?: Way[]; notes?: string[] }
interface RouterSettings { nodes?: { node: string; settings: Record<string, string> }[] }
interface Offer { destination: string; cost?: number; unreachable?: boolean; operation?: string }
interface WireEntry { prefix: string; metric?: number; next_hop?: string; tag?: number }
interface Packet {
  sent?: boolean; interface: string; peer: string; request?: boolean; opaque?: boolean; offers?: Offer[];
  version?: number; address?: string; entries?: WireEntry[];
}
interface Trace {
  hops: { node: string }[]; result: string; explanation: string; loop?: string[]; cause?: string; back?: Trace;
}
/** What one call has added to a device's console. */
interface ConsoleScreen {
  node: string; text: string; prompt: string; kept?: string[]; refused?: boolean; debugging?: boolean;
  completed?: string; configuration?: string;
}
interface Typed { node: string; lines: string[] }
interface Goal { text: string; plan?: string[][] }
interface Verdict { goal: string; ok: boolean; note?: string }
interface NewTable {
  neighbours: string[]; rows: { destination: string; terms: string[]; cost: string; via: string[] }[]; command: string;
}

interface EventBase { unix_seconds: number; node?: string; text?: string }
interface Snapshot extends EventBase { kind: "snapshot"; status: Status; routes: Row[] }
interface RouteEvent extends EventBase { kind: "route"; decision: Decision }
interface PacketEvent extends EventBase { kind: "packet"; node: string; packet: Packet }
type LabEvent = Snapshot | RouteEvent | PacketEvent
  | EventBase & { kind: "trace"; trace: Trace }
  | EventBase & { kind: "whys"; whys: Record<string, Why> }
  | EventBase & { kind: "command" | "interface" | "bfd" | "drop" | "node" | "missed" };
/** What the server sends of the running lab. */
type LiveEvent = LabEvent | { kind: "gone" } | { kind: "lab"; layout: Pair[]; snapshot: Snapshot };

interface Step {
  scene: number; end: number; line: number; narration: string; command: string; output: string;
  shown: string[] | null; asks?: number[]; marks?: number[]; plays?: boolean; after_hidden?: boolean;
  screens?: ConsoleScreen[];
}
interface Choice { value: string; text?: string }
interface QuestionData {
  text: string;
  parts: { label: string; kind: "number" | "cost" | "route" | "set"; choices: Choice[] | null }[];
  keys: { value: string; why: string }[];
  task?: { goals: Goal[] };
}
interface Recording {
  title: string; credit: string; steps: Step[]; questions?: QuestionData[]; failures?: string[];
  scenes: { layout: Pair[]; events: LabEvent[]; focus?: string }[];
}
interface Part { events: LabEvent[]; steps: Step[] }

interface Story {
  script: string; places?: Record<string, Pair>; after?: number; steps?: string[]; seed?: string; hints?: string[];
}
interface Link { story: Story; step?: number; to?: string }
interface DrawnNode { name: string; role: string; at?: Pair; configuration?: string }
interface DrawnLink { a: string; b: string; cost: string; ports?: string[] }
interface Drawing {
  name: string; nodes: DrawnNode[]; links: DrawnLink[]; settings: Record<string, string>; cabled?: boolean;
}
interface Draft { drawing: Drawing; layout: Pair[]; notes: string[]; question?: boolean }
interface Entry { name: string; title: string; story: Story }
interface Rule { name: string; help: string; choices: string[] | null }
interface Catalog {
  courses: { name: string; topics: { name: string; lectures: Entry[] }[] }[];
  labs: Entry[]; rules: Rule[]; landing: Story;
}
interface TextFile { name: string; text: string }

/** The questions that change nothing in a lab. */
interface Questions { Why: Why; ListRoutes: Tables; Set: RouterSettings; Console: ConsoleScreen }

/** The result of each call. Those that start with lab/ or start/ are only under `riplab ui`. */
interface Calls {
  catalog: Catalog; lecture: Story; exercise: Story; play: Recording; try: Part; ask: any;
  draw: Draft; build: Story; hunt: { summary: string; story: Story | null; to: string };
  read: { link?: Link; draft?: Draft }; labfile: TextFile; script: TextFile; link: string; follow: Link;
  check: Verdict[]; hint: { text: string; counts: boolean }; answers: TextFile; vectors: NewTable;
  "lab/Snapshot": Snapshot; "lab/Draw": Draft; "lab/Do": { output: string; trace?: Trace; screens?: ConsoleScreen[] };
  "lab/Why": any; "lab/ListRoutes": any; "lab/Set": any;
  [start: `start/${string}`]: boolean;
}

/** Carries calls to the playground's service. */
interface Transport {
  /** Takes and gives JSON. */
  send(method: string, request: string): Promise<string>;
  /** Gives up all calls that are under way. */
  stop(): void;
}

/** What the page shows: a story, the running lab, or the editor. */
interface Source {
  close(): void;
  /** Returns its network for the editor. */
  draft(): Promise<Draft | undefined>;
  /** Returns what a link to it holds. The running lab has none. */
  link?(quietly?: boolean): Promise<Link | undefined>;
}

/** A command, or a function that chooses one in its turn, from those that came before. */
type Line = string | ((past: string[]) => string);

/** A lab that takes a script's commands. */
interface Commandable {
  rules: Rule[];
  act(line: Line): Promise<unknown>;
  /** Takes a `console` command, and returns what the device has answered. */
  type(line: string): Promise<ConsoleScreen | undefined>;
  ask<Method extends keyof Questions>(method: Method, request: object): Promise<Questions[Method] | undefined>;
}

/** What a source may ask of the page round it. */
interface Host {
  rules: Rule[];
  open(link: Link): Promise<boolean>;
  hunt(): void;
  /** Leaves what is shown in the browser's history, before it is replaced. */
  remember(keepsAnswers?: boolean): void;
  /** Says that a link to the source would now be another. */
  changed(): void;
}

interface Action {
  label: string; key: string; hint?: string; title?: string; disabled?: boolean; action(): unknown;
  /** An extra action is under More. */
  isExtra?: boolean; isMain?: boolean;
}

// TypeScript 4.8 does not know this yet.
declare class DecompressionStream extends TransformStream<Uint8Array, Uint8Array> { constructor(format: string) }
