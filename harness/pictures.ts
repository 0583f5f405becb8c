// Makes the manual's pictures from the app's simulated scene: npm run pictures
import { type AppPage, AppSession } from "./app.js";

const session = await AppSession.start();

async function save(app: AppPage, name: string, selector = ".frame"): Promise<void> {
  const { x, y, width, height } = await app.page.$eval(selector, (part) =>
    part.getBoundingClientRect().toJSON(),
  );
  const clip = { x, y, width, height };
  await app.page.screenshot({
    path: `docs/gallery/${name}.webp`,
    clip,
    quality: 50,
    captureBeyondViewport: false,
  });
}

async function run(app: AppPage, view: string, values: Parameters<AppPage["fill"]>[0]): Promise<void> {
  await app.enter(view);
  await app.fill(values);
  await app.press("run");
}

try {
  const app = await session.open("cpu");
  await app.press("demo");
  await run(app, "map", { use: "covariate" });
  await app.fill({ swiped: "map.tif: standard error" }, "#viewer");
  await app.page.screenshot({ path: "docs/app.webp", quality: 85 });
  await app.fill({ swiped: "" }, "#viewer");
  await save(app, "krige");

  await app.page.click("[name=overlays]");
  await run(app, "map", { command: "simulate", use: "grid", realizations: 50, thresholds: 140 });
  await app.fill({ layer: "summary.tif: above 140" }, "#viewer");
  await save(app, "simulate");
  await app.enter("pattern");
  await save(app, "analyze", app.within("figure"));
  await app.enter("sensor");
  await app.fill({ resolution: 100 });
  await save(app, "degrade");
  await run(app, "heterogeneity", { cell: 250 });
  await save(app, "heterogeneity");
  await app.enter("scene");
  await app.fill({ where: "b1 < 90" });
  await run(app, "fill", {});
  await save(app, "fill");
} finally {
  await session.close();
}
