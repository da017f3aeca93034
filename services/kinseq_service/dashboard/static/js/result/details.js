// What a result rests on: database versions, options, and the work of each stage.

import { openDialog } from "../lib/dialogs.js";
import { fill, html, pairs } from "../lib/dom.js";
import { capitalised, duration, percent, whole } from "../lib/format.js";
import { countColumn, plainTable } from "../lib/table.js";
import { optionInWords } from "../search/options.js";

const DATABASES = {
  label: "Databases",
  columns: [
    { label: "Name", class: "main", cell: (database) => database.name },
    countColumn("Version", "version"),
    countColumn("Sequences", "sequences"),
    countColumn("Letters", "letters"),
  ],
};

const STAGES = {
  label: "Stages",
  empty: "The query had nothing to search with.",
  columns: [
    { label: "Stage", class: "main", cell: (stage) => capitalised(stage.name) },
    countColumn("Candidates", "received"),
    countColumn("Kept", "kept"),
    {
      label: "Share",
      class: "number tablet",
      cell: ({ kept, received }) => kept <= received && received > 0 && percent(kept / received, 1),
    },
    { label: "Time", class: "number tablet", cell: (stage) => duration(stage.seconds) },
  ],
};

function optionsUsed({ options, service }, query) {
  const defaults = { ...service.task_defaults[query.task], task: query.task };
  // Another matrix brings its own gap costs.
  if (options.matrix && options.matrix !== defaults.matrix)
    defaults.gapopen = defaults.gapextend = "the matrix’s";
  const used = { ...defaults, ...options };
  return service.options
    .filter(({ name }) => name in used)
    .map(({ name, label }) => {
      const changed = name in options && name !== "program";
      return [
        label,
        [optionInWords(used[name]), " ", changed && html("span", { class: "badge accent" }, "set")],
      ];
    });
}

export function showDetails(search, query) {
  const parts = openDialog("details");
  fill(parts.databases, plainTable(DATABASES, search.databases));
  fill(parts.options, pairs(optionsUsed(search, query)));
  parts.stagesTitle.textContent = `Stages for ${query.id}`;
  fill(parts.stages, plainTable(STAGES, query.stages));
  parts.space.textContent = `Effective search space ${whole(query.search_space)}; length adjustment ${query.length_adjustment}.`;
}
