// Streamlit scrolls to the address's heading once, and the page's height changes after that.
export default function () {
  const follow = () => document.getElementById(location.hash.slice(1))?.scrollIntoView();
  const observer = new ResizeObserver(follow);
  observer.observe(document.querySelector('[data-testid="stMainBlockContainer"]'), {
    box: "border-box",
  });
  const listeners = new AbortController();
  const stop = () => {
    observer.disconnect();
    listeners.abort();
  };
  for (const action of ["wheel", "pointerdown", "keydown"]) {
    window.addEventListener(action, stop, { passive: true, signal: listeners.signal });
  }
  return stop;
}
