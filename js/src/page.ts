// The script of a saved page: it brings to life each fragment that crashwidgets/export/_live_page.py wrote.
import { mountOffline } from "./offline";

if (document.body.classList.contains("cw-page") && matchMedia("(prefers-color-scheme: dark)").matches) {
  document.body.dataset.jpThemeLight = "false";
}

for (const source of document.querySelectorAll(".cw-live > script")) {
  const holder = source.parentElement as HTMLElement;
  try {
    holder.replaceChildren();
    mountOffline(JSON.parse(source.textContent), holder);
  } catch (error) {
    holder.textContent = (error as Error).message;
  }
}
