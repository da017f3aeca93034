import { address, post } from "../lib/api.js";
import { onSubmit } from "../lib/forms.js";
import { parameter, reveal, start } from "../lib/page.js";

/** Where to go afterwards: never to another site, whatever the link that led here says. */
function destination() {
  const [home, next] = [location.origin + address("/"), parameter("next") ?? "/"];
  const wanted = URL.canParse(next, home) ? new URL(next, home).href : home;
  return wanted.startsWith(home) ? wanted : home;
}

start(({ form }) => {
  onSubmit(form, async ({ name, password }) => {
    await post("/session", { name: name.trim(), password });
    location.replace(destination());
  });
  reveal();
  form.elements.name.focus();
});
