// Shows the view that the address names. A view stops its work when its signal aborts.
import { showOffline } from "./api.js";
import { showForm } from "./form.js";
import { showJob } from "./job.js";
import { showJobs } from "./jobs.js";

const main = document.querySelector("main");
let leaving;

function route() {
  leaving?.abort();
  leaving = new AbortController();
  showOffline(false);
  const [, view, id] = location.hash.split("/");
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === (location.hash || "#/") ? "page" : null;
  }
  main.replaceChildren();
  if (view === "new") showForm(main, leaving.signal);
  else if (view === "jobs" && id) showJob(main, encodeURIComponent(id), leaving.signal);
  else showJobs(main, leaving.signal);
}

addEventListener("hashchange", () => {
  route();
  main.focus();
  scrollTo(0, 0);
});
route();
