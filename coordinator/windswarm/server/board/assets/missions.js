// Downloading a sortie's mission.

function missionButton(board, sortie) {
  const { day } = board;
  if (!day.centre || !sortie.has_mission) return null;
  const mark = day.outdated.includes(sortie.id) ? "⚠ " : day.downloaded.includes(sortie.id) ? "✓ " : "";
  return html("button", { click: () => offerMission(board, sortie) }, `${mark}Mission`);
}

function offerMission(board, sortie) {
  const { id, day } = board;
  const [dialog, node] = [byId("mission"), byId("mission-files")];
  const [form, choices] = [dialog.querySelector("form"), remembered("mission choices", {})];
  const query = (more) => new URLSearchParams({ revision: sortie.revision, ...choices.get(), ...more });

  // Fetched only now, so that the server refuses a revision that is out of date, whatever this page has heard.
  async function save(name) {
    try {
      const { files } = await ask(`${dayPath(id)}/board/missions/${encodeURIComponent(sortie.id)}/file?${query({ name })}`);
      const href = URL.createObjectURL(new Blob([files[name]], { type: "application/octet-stream" }));
      html("a", { href, download: name }).click();
      setTimeout(URL.revokeObjectURL, ANSWER_MS, href);
    } catch (error) {
      const why = `No mission was saved for ${sortieName(sortie)}: ${explained(error)}`;
      if (dialog.open && form.onchange === fetchFiles) refuse(why);
      else notify(why);
    }
  }

  function offer({ names, sortie: { hand_overs, collections = [], fences, return_share }, notes = [] }) {
    const origins = collections.map((collection) => ({ ...collection, isOrigin: true }));
    const stops = [...origins, ...hand_overs].sort((a, b) => a.item - b.item);
    return [
      html("p", {}, `Stops in turn: ${stops.map(({ order, isOrigin }) => placeName({ id: order, isOrigin })).join(", ")}`),
      !form.elements.autopilot.value && html("p", { class: "alert warning" }, "An autopilot's defaults will not fly this as planned: name yours."),
      notes.map((note) => html("p", { class: "alert warning" }, note)),
      html("div", { class: "row" }, names.map((name) => html("button", { class: "primary", click: () => save(name) }, name))),
      fences > 0 && html("p", {}, "This sortie has a fence. The .plan holds it, but the .waypoints does not, and counts only together with a .fence."),
      html("p", { class: "muted" }, `Check terrain, fences and failsafes before any flight. A failsafe return may take up to ${percent(return_share)} of the battery.`),
    ];
  }

  const refuse = (why) => replaceContent(node, html("p", { class: "answer danger" }, why));

  async function fetchFiles() {
    choices.set(Object.fromEntries([...new FormData(form)].filter(([, value]) => value)));
    const waiting = html("p", { class: "muted" }, "Checking the plan, and writing the mission…");
    replaceContent(node, waiting);
    try {
      const mission = await ask(`${dayPath(id)}/board/missions/${encodeURIComponent(sortie.id)}?${query()}`);
      if (waiting.isConnected) replaceContent(node, offer(mission));
    } catch (error) {
      if (waiting.isConnected) refuse(explained(error));
    }
  }

  Object.entries(choices.get()).forEach(([name, value]) => (form.elements[name].value = value));
  dialog.querySelector("h2").textContent = `${sortieName(sortie)}, revision ${sortie.revision}: launch at ${day.units.exactTime(sortie.launch_s)}`;
  form.onchange = fetchFiles;
  byId("mission-done").onclick = () => dialog.close();
  dialog.showModal();
  fetchFiles();
}
