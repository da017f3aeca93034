// The hits along the query, under its ruler and its conservation track.

import { shortName } from "../biology/headers.js";
import { conservation, eachQueryPosition, identityOf } from "../biology/hits.js";
import { svg } from "../lib/dom.js";
import * as format from "../lib/format.js";
import { box, drawing, levelOf, rounded, shortened, skyline, text, ticks } from "./drawing.js";
import { withTooltip } from "./tooltip.js";

const RULER = 18;
const TRACK_TOP = 32;
const TRACK_HEIGHT = 44;
const HITS_TOP = 88;
// So few hits get a named lane each. More share lanes where they do not overlap.
const MOST_NAMED = 12;
const USUAL_LANES = 32;
const MOST_ALIGNMENTS = 200;
// Close relatives share a colour, and are told apart by notches where they differ from the query.
const NOTCHED_IDENTITY = 0.9;
const MOST_NOTCHES = 200;

function extentOf(hit, x) {
  const hsps = hit.hsps.slice(0, MOST_ALIGNMENTS);
  const from = x(Math.min(...hsps.map((hsp) => hsp.query_start)) - 1);
  return {
    hit,
    hsps,
    from,
    to: Math.max(x(Math.max(...hsps.map((hsp) => hsp.query_end))), from + 2),
  };
}

function packed(extents, mostLanes) {
  const lanes = [];
  for (const extent of extents) {
    const free = lanes.find((lane) =>
      lane.every(({ from, to }) => extent.from > to + 4 || extent.to < from - 4),
    );
    if (free) free.push(extent);
    else if (lanes.length < mostLanes) lanes.push([extent]);
  }
  return lanes;
}

function ruler({ query }, { left, span, x }, bottom) {
  const labelWidth = 7 * format.whole(query.length).length;
  const isClearOfEnds = (place) =>
    x(place) > left + 25 && x(place) < left + span - 1.5 * labelWidth;
  const places = ticks(2, query.length, span / (labelWidth + 35)).filter(isClearOfEnds);
  const lines = places.map((place) => `M${Math.round(x(place - 0.5)) + 0.5} ${RULER}V${bottom}`);
  return [
    svg("path", { class: "grid", d: lines.join("") }),
    box(left, RULER, span, 5, "query", 2),
    text(left, RULER - 6, 1),
    places.map((place) => text(x(place - 0.5), RULER - 6, format.whole(place), "middle")),
    text(left + span, RULER - 6, format.whole(query.length), "end"),
  ];
}

function track({ query, hits, program }, { left, span }) {
  const { covered, identical, firstOf } = conservation(query, hits, program, span);
  const area = { left, width: span, bottom: TRACK_TOP + TRACK_HEIGHT, height: TRACK_HEIGHT };
  const describe = ({ clientX, currentTarget }) => {
    const along = (clientX - currentTarget.getBoundingClientRect().left) / span;
    const bin = Math.max(Math.min(Math.floor(along * covered.length), covered.length - 1), 0);
    const [first, last] = [firstOf(bin), firstOf(bin + 1) - 1];
    return [
      first === last
        ? `${query.sequence[first - 1]} at ${format.whole(first)}`
        : `${format.whole(first)}–${format.whole(last)}`,
      `Covered by ${format.percent(covered[bin])} of the hits, identical in ${format.percent(identical[bin])}`,
    ];
  };
  return [
    skyline(covered, area, "covered"),
    skyline(identical, area, "conserved"),
    svg("g", withTooltip(describe), box(left, TRACK_TOP, span, TRACK_HEIGHT, "target")),
  ];
}

function describeHit(hit) {
  const measures = `E ${format.evalue(hit.evalue)} · ${format.percent(hit.identity, 1)} identity`;
  return [
    hit.description,
    hit.organism,
    `${hit.id} · ${format.bits(hit.score)} bits · ${measures}`,
  ];
}

function bars({ hsps, x, scale, top, height }) {
  return hsps.toReversed().map((hsp) => {
    const from = x(hsp.query_start - 1);
    return box(from, top, Math.max(x(hsp.query_end) - from, 2), height, levelOf(scale, hsp), 1.5);
  });
}

const isNotched = (hsp) =>
  identityOf(hsp) >= NOTCHED_IDENTITY && hsp.length - hsp.identities <= MOST_NOTCHES;

function notches(hsp, program, { x, top, height }) {
  const places = new Set();
  eachQueryPosition(
    hsp,
    program,
    (position, same) => same || places.add(Math.floor(x(position - 0.5))),
  );
  return svg("path", {
    class: "notches",
    d: [...places].map((place) => `M${place} ${top}h1v${height}h-1Z`).join(""),
  });
}

function hitShape(
  { program, scale, onPoint, onChoose },
  { x, pitch },
  { hit, hsps, from, to },
  top,
) {
  const height = Math.round(pitch * 0.64);
  const listeners = {
    onclick: () => onChoose(hit),
    onpointerenter: () => onPoint(hit),
    onpointerleave: () => onPoint(null),
    ...withTooltip(() => describeHit(hit)),
  };
  return svg(
    "g",
    { class: "hit", "data-rank": hit.rank, ...listeners },
    hsps.length > 1 &&
      svg("path", { class: "axis", d: `M${rounded(from)} ${top + height / 2}H${rounded(to)}` }),
    bars({ hsps, x, scale, top, height }),
    isNotched(hsps[0]) && notches(hsps[0], program, { x, top, height }),
    box(from - 1, top - (pitch - height) / 2, to - from + 2, pitch, "target", 2),
  );
}

function legend(scale, left, top, stacked) {
  const start = left + 68;
  const [trackLeft, trackTop] = stacked ? [left, top + 32] : [start + 230, top];
  return [
    text(left, top + 8, scale.label),
    [0, 1, 2, 3, 4, 5].map((level) => box(start + 32 * level, top, 31, 8, `level-${level}`)),
    scale.steps.map((step, index) => text(start + 32 * (index + 1), top + 21, step, "middle")),
    box(trackLeft, trackTop, 9, 9, "covered"),
    text(trackLeft + 14, trackTop + 8, "Share of hits covering"),
    box(trackLeft + 140, trackTop, 9, 9, "conserved"),
    text(trackLeft + 154, trackTop + 8, "with the same residue"),
  ];
}

/**
 * `view` is { query, hits, program, scale, all, onPoint, onChoose }.
 * Returns the figure and how many of the hits it has room for.
 */
export function drawOverview(view, width) {
  const narrow = width < 720;
  const named = view.hits.length <= MOST_NAMED;
  const left = narrow ? 1 : named ? 118 : 84;
  const span = width - left - 2;
  const layout = { left, span, x: (position) => left + (span * position) / view.query.length };
  const extents = view.hits.map((hit) => extentOf(hit, layout.x));
  const lanes = named
    ? extents.map((extent) => [extent])
    : packed(extents, view.all ? Infinity : USUAL_LANES);
  layout.pitch = Math.max(Math.min(Math.floor(192 / lanes.length), 16), 6);
  const topOf = (lane) => HITS_TOP + lane * layout.pitch;
  const bottom = topOf(lanes.length);
  const drawn = lanes.flat().length;
  const notched = lanes.flat().some(({ hsps: [best] }) => isNotched(best) && identityOf(best) < 1);
  const label = (y, words) => text(left - 10, y, words, "end", { class: "name" });
  const names = named
    ? lanes.map(([{ hit }], lane) => label(topOf(lane) + 9, shortened(shortName(hit.id), 16)))
    : [
        label(HITS_TOP + 9, "Hits"),
        text(left - 10, HITS_TOP + 24, `${drawn} of ${view.hits.length}`, "end"),
      ];
  const figure = drawing(
    width,
    bottom + (narrow ? 72 : 38),
    `${drawn} hits along the query, and its conservation. The table lists them.`,
    ruler(view, layout, bottom),
    track(view, layout),
    !narrow && [label(RULER + 6, "Query"), label(TRACK_TOP + 27, "Conservation"), names],
    lanes.map((lane, index) => lane.map((extent) => hitShape(view, layout, extent, topOf(index)))),
    legend(view.scale, left, bottom + 12, narrow),
    notched &&
      text(
        narrow ? left : left + 298,
        bottom + (narrow ? 67 : 34),
        "Notches in close hits mark their differences",
      ),
  );
  return { figure, drawn };
}

/** One hit's place on the query, small enough for a table's cell. */
export function drawPlace(hit, queryLength, scale) {
  const width = 110;
  const x = (position) => (width * position) / queryLength;
  const hsps = hit.hsps.slice(0, MOST_ALIGNMENTS);
  return drawing(
    width,
    8,
    null,
    box(0, 3, width, 2, "covered"),
    bars({ hsps, x, scale, top: 0, height: 8 }),
  );
}
