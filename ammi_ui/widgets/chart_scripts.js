// Loads scripts that Streamlit would otherwise fetch only when the first result needs them.

let started = false;

export default async function ({ data: files }) {
  const main = document.querySelector('script[type="module"][src*="static/js/"]');
  if (started || !main) return;
  started = true;
  await Promise.allSettled(files.map((file) => import(new URL(file, main.src).href)));
  // A browser compiles a function when it first runs, so draw one chart that is never shown.
  const unseen = document.createElement("div");
  const traces = ["markers", "lines"].map((mode) => ({ x: [0, 1], y: [0, 1], mode }));
  const layout = { width: 400, height: 300, title: { text: "A" }, yaxis: { scaleanchor: "x" } };
  await window.Plotly?.newPlot(unseen, traces, layout).catch(() => {});
  window.Plotly?.purge(unseen);
}
