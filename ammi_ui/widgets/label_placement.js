// Places for labels such that none covers another: the rules of figures/drawing/labels.py.
// Lengths are in pixels from the top left corner of the plotting area.

const GAPS = [1.5, 9, 16, 25, 36, 50, 68]; // from marker to label; all but the first get a line
const DIRECTIONS = Array.from({ length: 16 }, (_, at) => [
  Math.cos((at * Math.PI) / 8),
  Math.sin((at * Math.PI) / 8),
]);
const CELL = 2; // of the table that counts points
const [PART_WIDTH, PART_HEIGHT] = [100, 50];

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** A function that counts the points in a box, other than `own`, from a summed-area table. */
function pointCounter(points, width, height) {
  const columns = Math.ceil(width / CELL) + 2;
  const rows = Math.ceil(height / CELL) + 2;
  const sums = new Int32Array(columns * rows);
  for (const [x, y] of points) {
    if (x >= 0 && x <= width && y >= 0 && y <= height) {
      sums[(Math.floor(y / CELL) + 1) * columns + Math.floor(x / CELL) + 1] += 1;
    }
  }
  for (let row = 1; row < rows; row++) {
    for (let at = row * columns + 1; at < (row + 1) * columns; at++) {
      sums[at] += sums[at - 1] + sums[at - columns] - sums[at - columns - 1];
    }
  }
  return (x, y, halfWidth, halfHeight, own = null) => {
    const left = clamp(Math.round((x - halfWidth) / CELL), 0, columns - 1);
    const right = clamp(Math.round((x + halfWidth) / CELL), 0, columns - 1);
    const top = clamp(Math.round((y - halfHeight) / CELL), 0, rows - 1) * columns;
    const bottom = clamp(Math.round((y + halfHeight) / CELL), 0, rows - 1) * columns;
    const count = sums[bottom + right] - sums[bottom + left] - sums[top + right] + sums[top + left];
    if (!own) return count;
    const [column, row] = [Math.floor(own.x / CELL), Math.floor(own.y / CELL) * columns];
    return count - (column >= left && column < right && row >= top && row < bottom);
  };
}

/** The label's box with its middle at (x, y), and the end of its line if it needs one. */
function placeAt(label, x, y) {
  const { halfWidth, halfHeight } = label;
  const endX = clamp(label.x, x - halfWidth, x + halfWidth);
  const endY = clamp(label.y, y - halfHeight, y + halfHeight);
  const gap = Math.hypot(endX - label.x, endY - label.y) - label.radius;
  return { label, x, y, halfWidth, halfHeight, endX, endY, led: gap > 4, cost: 0 };
}

const covers = (box, x, y, halfWidth = 0, halfHeight = 0) =>
  Math.abs(box.x - x) < box.halfWidth + halfWidth &&
  Math.abs(box.y - y) < box.halfHeight + halfHeight;

const overlaps = (a, b) => covers(a, b.x, b.y, b.halfWidth, b.halfHeight);

const inFrame = (box, { width, height }) =>
  box.x >= box.halfWidth &&
  box.x <= width - box.halfWidth &&
  box.y >= box.halfHeight &&
  box.y <= height - box.halfHeight;

/** The place nearest to (x, y) that is inside the frame. */
function placeInside(label, x, y, { width, height }) {
  const { halfWidth, halfHeight } = label;
  const across = clamp(x, halfWidth, width - halfWidth);
  return placeAt(label, across, clamp(y, halfHeight, height - halfHeight));
}

const lineCrosses = ({ led, label, endX, endY }, box) =>
  led &&
  [0.35, 0.6, 0.85].some((share) =>
    covers(box, label.x + share * (endX - label.x), label.y + share * (endY - label.y)),
  );

/** Places on rings around the point, cheapest first, before other labels are counted. */
function placesAround(label, area) {
  const { halfWidth, halfHeight, radius } = label;
  const places = [];
  for (const gap of label.need === "zoomed" ? GAPS.slice(0, 3) : GAPS) {
    for (const [across, down] of DIRECTIONS) {
      const x = label.x + across * (radius + gap) + halfWidth * clamp(across * 1.42, -1, 1);
      const y = label.y + down * (radius + gap) + halfHeight * clamp(down * 1.42, -1, 1);
      const place = placeAt(label, x, y);
      if (!inFrame(place, area)) continue;
      const others = (margin) =>
        area.markersIn(x, y, halfWidth + margin, halfHeight + margin, radius ? label : null);
      // Beside, above or below reads best; to the right is the custom.
      place.cost = gap + 6 * place.led + 2 * Math.abs(across * down) - 0.5 * across;
      place.cost += Math.min(90 * others(3), 200);
      // Without a line, a label seems to belong to whichever marker is as near as its own.
      place.cost += 18 * (!place.led && others(8) > 0);
      place.cost += Math.min(1.5 * area.lineDotsIn(x, y, halfWidth, halfHeight), 12);
      places.push(place);
    }
  }
  return places.sort((a, b) => a.cost - b.cost);
}

/** The free place nearest to (x, y), anywhere in the frame. */
function nearestFree(label, x, y, area, taken) {
  const isFree = (place) => inFrame(place, area) && !taken.some((box) => overlaps(box, place));
  const wish = placeInside(label, x, y, area);
  if (isFree(wish)) return wish;
  let [best, least] = [null, Infinity];
  for (let down = label.halfHeight; down <= area.height - label.halfHeight; down += 4) {
    for (let across = label.halfWidth; across <= area.width - label.halfWidth; across += 6) {
      const distance = (across - x) ** 2 + (down - y) ** 2;
      const place = distance < least && placeAt(label, across, down);
      if (place && isFree(place)) [best, least] = [place, distance];
    }
  }
  return best;
}

function bestPlace(label, area, taken) {
  if (label.moved) {
    return nearestFree(label, label.x + label.moved[0], label.y - label.moved[1], area, taken);
  }
  label.places ??= placesAround(label, area);
  const near = taken.filter((box) => covers(box, label.x, label.y, 2 * label.halfWidth + 160, 170));
  let [best, least] = [null, Infinity];
  for (const place of label.places) {
    if (place.cost >= least) break;
    if (near.some((box) => overlaps(box, place))) continue;
    const crossed = near.filter((box) => lineCrosses(place, box) || lineCrosses(box, place));
    const cost = place.cost + 40 * crossed.length;
    if (cost < least) [best, least] = [place, cost];
  }
  if (best || label.need !== "required") return best;
  return nearestFree(label, label.x, label.y, area, taken);
}

/** The first label of each part of the plot, then the second of each, and so on. */
function spreadOut(labels) {
  const counts = new Map();
  for (const label of labels) {
    const part = `${Math.floor(label.x / PART_WIDTH)} ${Math.floor(label.y / PART_HEIGHT)}`;
    label.round = counts.get(part) ?? 0;
    counts.set(part, label.round + 1);
  }
  return labels.sort((a, b) => a.round - b.round);
}

/**
 * The places of the labels that fit. Labels for zooming are added until there are `most` in all.
 * `frame` has `width`, `height`, the points `markers` and `lineDots`, and the boxes `texts`.
 */
function placeLabels(labels, frame, most) {
  const area = {
    ...frame,
    markersIn: pointCounter(frame.markers, frame.width, frame.height),
    lineDotsIn: pointCounter(frame.lineDots, frame.width, frame.height),
  };
  const first = labels.filter((label) => label.moved || label.need !== "zoomed");
  for (const label of first) {
    label.turn = label.moved ? 0 : label.need === "required" ? 1 : 2;
    label.crowd = area.markersIn(label.x, label.y, 40, 40);
  }
  first.sort((a, b) => a.turn - b.turn || b.crowd - a.crowd);

  // Greedily, the most crowded label first; then each again, knowing where the rest went.
  const placed = new Map();
  const place = (label) => {
    placed.delete(label);
    const found = bestPlace(label, area, [...frame.texts, ...placed.values()]);
    if (found) placed.set(label, found);
  };
  first.forEach(place);
  first.filter((label) => !label.moved && placed.has(label)).forEach(place);
  const rest = labels.filter((label) => label.turn === undefined);
  for (const label of spreadOut(rest).slice(0, 4 * most)) {
    if (placed.size < most) place(label);
  }
  return [...placed.values()];
}
