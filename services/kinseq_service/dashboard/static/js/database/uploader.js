// A form's drop zone: holds the chosen files, and sends them to the service.

import { get, Problem, upload } from "../lib/api.js";
import { openDialog } from "../lib/dialogs.js";
import { onFiles } from "../lib/files.js";
import { bytes, percent } from "../lib/format.js";

const warnOfLeaving = (event) => event.preventDefault();

export class Uploader {
  files = [];

  /** `limit` is in bytes. */
  constructor(parts, limit, onChoice = () => {}) {
    Object.assign(this, { parts, limit });
    onFiles(parts, (files) => {
      this.files = files;
      const names = files.map(({ name }) => name).join(", ");
      parts.chosenFiles.textContent = `${names} (${bytes(this.size)})`;
      onChoice(files);
    });
  }

  get size() {
    return this.files.reduce((sum, { size }) => sum + size, 0);
  }

  check() {
    if (this.files.length === 0) throw Problem.at("files", "Drop or choose a file first.");
    if (this.size === 0) throw Problem.at("files", "This is empty. Choose another file.");
    if (this.size > this.limit) {
      throw Problem.at(
        "files",
        `An upload may have ${bytes(this.limit)}. Compress it, or send it in parts.`,
      );
    }
  }

  /** Resolves with the job. One that has failed by then is a Problem of the form. */
  async send(place, parameters, signal) {
    const { sending, sendingWords, sendingBar } = this.parts;
    const show = (share) => {
      sendingWords.textContent = share < 1 ? `Uploading: ${percent(share)}` : "Indexing";
      sendingBar.value = share;
    };
    show(0);
    sending.hidden = false;
    addEventListener("beforeunload", warnOfLeaving);
    try {
      const job = await upload(place, this.files, parameters, { onProgress: show, signal });
      if (job.status === "failed") throw Problem.at("files", job.error);
      return job;
    } finally {
      sending.hidden = true;
      removeEventListener("beforeunload", warnOfLeaving);
    }
  }
}

/** Opens a dialog with a drop zone. Its other fields become the upload's parameters. */
export async function askForFiles(dialog, place, onJob) {
  const { limits } = await get("/service");
  const closing = new AbortController();
  const parts = openDialog(dialog, async (values) => {
    uploader.check();
    await onJob(await uploader.send(place, values, closing.signal));
  });
  parts.root.addEventListener("close", () => closing.abort());
  const uploader = new Uploader(parts, limits.max_upload_size);
}
