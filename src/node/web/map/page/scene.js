// Draws the map.

import { colour, surface } from "./panel.js";

const LANE_WIDTH_M = 3;
const FOOTWAY_WIDTH_M = 0.8;
/** Ids are written beside vehicles from this many pixels a metre. */
const LABEL_SCALE = 4;
const OVERPASS_PIXELS = 22;

/** @param {Point[][]} paths */
export function lanesOf(paths) {
  const lanes = new Path2D();
  for (const path of paths) {
    path.forEach(([east, north], index) => (index ? lanes.lineTo(east, north) : lanes.moveTo(east, north)));
  }
  return lanes;
}

/** @param {HTMLCanvasElement} canvas @param {Camera} camera @param {Ways} ways @param {State} [state] */
export function drawScene(canvas, camera, { lanes, footways }, state) {
  const { pen, width, height } = surface(canvas);
  const pixel = 1 / camera.scale;
  pen.save();
  pen.translate(width / 2, height / 2);
  pen.scale(camera.scale, -camera.scale);
  pen.translate(-camera.east, -camera.north);
  pen.lineCap = pen.lineJoin = "round";
  pen.strokeStyle = colour("lane");
  pen.lineWidth = Math.max(LANE_WIDTH_M, 2 * pixel);
  pen.stroke(lanes);
  pen.strokeStyle = colour("footway");
  pen.lineWidth = Math.max(FOOTWAY_WIDTH_M, pixel);
  pen.stroke(footways);
  if (state) drawTraffic(pen, state, pixel);
  pen.restore();

  pen.fillStyle = colour("faint");
  for (const { id, test, calibrated: [east, north] } of state?.vehicles ?? []) {
    const label = test ? "TEST" : camera.scale >= LABEL_SCALE ? id.replace(/.*\//, "") : "";
    pen.fillText(label, width / 2 + (east - camera.east + 2) * camera.scale, height / 2 - (north - camera.north + 2) * camera.scale);
  }
  for (const { point: [east, north], levels_m } of state?.overpasses ?? []) {
    const label = `overpass, ${levels_m.map(Math.round).join(" m and ")} m`;
    pen.fillText(label, width / 2 + (east - camera.east) * camera.scale + OVERPASS_PIXELS + 4, height / 2 - (north - camera.north) * camera.scale - 6);
  }
  drawScaleBar(pen, camera.scale, height);
}

/** @param {CanvasRenderingContext2D} pen @param {State} state @param {number} pixel */
function drawTraffic(pen, { node, vehicles, conflicts, stop_lines, overpasses }, pixel) {
  pen.lineWidth = pixel;
  pen.strokeStyle = colour("faint");
  ring(pen, [0, 0], node.range_m);
  ring(pen, [0, 0], 3 * pixel);
  overpasses.forEach(({ point }) => ring(pen, point, OVERPASS_PIXELS * pixel));

  stop_lines.forEach((line) => drawStopLine(pen, line, pixel));

  const warned = new Set(conflicts.filter((one) => one.severity === "warning").flatMap((one) => one.vehicles));
  for (const vehicle of vehicles) {
    pen.fillStyle = pen.strokeStyle = colour(warned.has(vehicle.id) ? "warning" : vehicle.test ? "test" : vehicle.heard ? "vehicle" : "sensed");
    pen.globalAlpha = 0.5;
    pen.lineWidth = 2 * pixel;
    pen.stroke(lanesOf([[vehicle.calibrated, ...vehicle.path]]));
    pen.lineWidth = pixel;
    ring(pen, vehicle.calibrated, 2 * vehicle.position_error_m);
    pen.globalAlpha = 1;
    pen.fill(outline(vehicle, vehicle.calibrated, pixel));
    pen.strokeStyle = colour(vehicle.heard ? "text" : "sensed");
    pen.stroke(outline(vehicle, vehicle.reported, pixel));
  }
  for (const { severity, point } of conflicts) {
    pen.strokeStyle = colour(severity);
    pen.lineWidth = (severity === "warning" ? 3 : 1.5) * pixel;
    ring(pen, point, (severity === "warning" ? 16 : 6) * pixel);
  }
}

/**
 * A lane whose movements have different lights gets a piece in each colour.
 * @param {CanvasRenderingContext2D} pen @param {StopLine} line @param {number} pixel
 */
function drawStopLine(pen, { point: [east, north], heading_deg, width_m, lights }, pixel) {
  const shown = lights.length ? lights : ["unknown"];
  const width = Math.max((width_m ?? LANE_WIDTH_M) - 0.3, 6 * pixel);
  const piece = width / shown.length;
  pen.save();
  pen.translate(east, north);
  pen.rotate((-heading_deg * Math.PI) / 180);
  shown.forEach((light, index) => {
    pen.fillStyle = colour(`light-${light}`);
    pen.fillRect(index * piece - width / 2, 0, piece, Math.max(0.8, 4 * pixel));
  });
  pen.restore();
}

/** @param {CanvasRenderingContext2D} pen @param {Point} centre @param {number} radius */
function ring(pen, [east, north], radius) {
  pen.beginPath();
  pen.arc(east, north, radius, 0, 2 * Math.PI);
  pen.stroke();
}

/**
 * A pedestrian is a dot, and whatever has two wheels a diamond. The others have a pointed front.
 * Each is to scale, but never too small to see.
 * @param {Vehicle} vehicle @param {Point} centre @param {number} pixel
 */
function outline({ road_user, heading_deg, length_m, width_m }, [east, north], pixel) {
  if (road_user === "pedestrian") {
    const dot = new Path2D();
    dot.arc(east, north, Math.max(width_m / 2, 4 * pixel), 0, 2 * Math.PI);
    return dot;
  }

  const least = (road_user === "bicycle" ? 3 : 1) * pixel;
  const [side, end] = [Math.max(width_m / 2, least), Math.max(length_m / 2, 2 * least)];
  const [sin, cos] = [Math.sin, Math.cos].map((part) => part((heading_deg * Math.PI) / 180));
  const shoulder = end - side / 2;
  const corners = ["bicycle", "motorcycle"].includes(road_user)
    ? [[0, -end], [-side, 0], [0, end], [side, 0], [0, -end]]
    : [[-side, -end], [-side, shoulder], [0, end], [side, shoulder], [side, -end], [-side, -end]];
  return lanesOf([corners.map(([right, ahead]) => [east + right * cos + ahead * sin, north - right * sin + ahead * cos])]);
}

/** @param {CanvasRenderingContext2D} pen @param {number} scale @param {number} height */
function drawScaleBar(pen, scale, height) {
  const unit = 10 ** Math.floor(Math.log10(120 / scale));
  const metres = unit * ([5, 2].find((times) => times * unit * scale <= 120) ?? 1);
  const top = height - 56;
  pen.fillStyle = colour("text");
  pen.fillRect(16, top, metres * scale, 3);
  pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 16, top - 5);
}
