// The JSON that the node serves, as the page uses it.

/** Metres east and north of the node. */
type Point = [number, number];
type Severity = "advisory" | "warning";

interface Vehicle {
  id: string;
  road_user: string;
  heard: boolean;
  sensed: boolean;
  test?: boolean;
  reported: Point;
  calibrated: Point;
  heading_deg: number;
  length_m: number;
  width_m: number;
  position_error_m: number;
  path: Point[];
}

/** What the node has learned, ready to draw. */
interface Ways {
  lanes: Path2D;
  footways: Path2D;
}

interface Recent {
  time: number;
  vehicles: [string, string];
  severity: Severity;
  kind: string;
  time_to_conflict_s: number;
  headway_s: number;
  chance?: number;
  closing_mps?: number;
}

interface StopLine {
  point: Point;
  heading_deg: number;
  width_m: number | null;
  lights: string[];
}

interface State {
  node: { latitude: number; longitude: number; range_m: number; algorithm: string };
  listening: Record<string, string | null>;
  tracked: number;
  vehicles: Vehicle[];
  conflicts: { vehicles: [string, string]; severity: Severity; point: Point }[];
  stop_lines: StopLine[];
  overpasses: { point: Point; levels_m: [number, number] }[];
  nuisance: { budget: number; share: number | null; raised_by: number; exceeded: boolean };
  recent: Recent[];
  bridges: { address: string; silence_s: number; packets_per_second: number }[];
  drops: Record<string, number>;
  delay: {
    law: { alpha: number; beta: number; scale_ms: number; location_ms: number };
    bin_ms: number;
    counts: number[];
    fitted: number[];
  };
  slot: { duration_ms: number; period_ms: number };
}

/** The place at the middle of the map, and the pixels in a metre. */
interface Camera {
  east: number;
  north: number;
  scale: number;
}
