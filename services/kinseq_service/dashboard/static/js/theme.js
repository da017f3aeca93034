// A plain, blocking script, so that the chosen theme is set before the first paint.
try {
  document.documentElement.dataset.theme = localStorage.getItem("kinseq.theme") ?? "";
} catch {
  // With storage forbidden, the system's theme applies.
}
