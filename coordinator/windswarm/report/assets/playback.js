// The time slider and its play button.

function showPlayback(day, view) {
  const [slider, button] = [byId("time"), byId("play")];
  const [startS, endS] = day.span_s;
  let frame = null;

  function advance(lastMs) {
    frame = requestAnimationFrame((nowMs) => {
      // A speed's value is how many seconds the whole day takes to play.
      const share = (nowMs - (lastMs ?? nowMs)) / 1000 / byId("speed").value;
      view.time.set(Math.min(view.time.get() + share * (endS - startS), endS));
      if (view.time.get() < endS) advance(nowMs);
      else pause();
    });
  }

  function play() {
    if (view.time.get() >= endS) view.time.set(startS);
    button.textContent = "Pause";
    advance();
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }

  Object.assign(slider, { min: startS, max: endS });
  slider.addEventListener("input", () => view.time.set(slider.valueAsNumber));
  button.addEventListener("click", () => (frame === null ? play() : pause()));
  view.time.watch((timeS) => {
    const flying = day.sorties.filter((sortie) => isFlying(sortie, timeS)).length;
    const served = day.orders.filter((order) => isServedBy(order, timeS)).length;
    slider.value = timeS;
    slider.ariaValueText = byId("now").textContent = day.units.exactTime(timeS);
    byId("progress").textContent = joined(`${number(flying)} under way`, `${number(served)} served so far`);
  });
}
