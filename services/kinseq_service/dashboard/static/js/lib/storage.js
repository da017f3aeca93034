// The browser's memory. It may be full or forbidden, and nothing depends on it.

export function remember(area, key, text) {
  try {
    window[area].removeItem(`kinseq.${key}`);
    window[area].setItem(`kinseq.${key}`, text);
  } catch {
    // It is then forgotten.
  }
}

export function recall(area, key) {
  try {
    return window[area].getItem(`kinseq.${key}`);
  } catch {
    return null;
  }
}
