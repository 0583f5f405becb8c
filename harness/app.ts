import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, rename } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Browser, ElementHandle, Page } from "puppeteer-core";
import { launchChrome } from "./chrome.js";

const SMALL_LAPTOP = { width: 1280, height: 720 };
/** A place this far from the map's corner is clear of its controls. */
const CORNER = 60;
const SCREENSHOTS = ".cache/screenshots";

/** The app as a user meets it: served by the command, in Chrome. */
export class AppSession {
  private constructor(
    readonly browser: Browser,
    readonly address: string,
    private readonly server: ChildProcess,
  ) {}

  static async start(options?: Parameters<typeof launchChrome>[0]): Promise<AppSession> {
    const server = spawn(process.execPath, [resolve("bin/variogrid.js"), "app", "--port", "0"], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const [line] = await once(server.stdout, "data");
      return new AppSession(await launchChrome(options), /http\S+/.exec(String(line))?.[0] ?? "", server);
    } catch (error) {
      server.kill();
      throw error;
    }
  }

  async open(backend = "auto"): Promise<AppPage> {
    const page = await this.browser.newPage();
    const app = new AppPage(page);
    await page.setViewport(SMALL_LAPTOP);
    page.setDefaultTimeout(900_000);
    await page.goto(this.address);
    await page.waitForSelector("#backend-note:not(:empty)");
    if (backend === "auto") return app;
    await page.$eval("#backend-note", (note) => note.replaceChildren());
    await page.select("#backend", backend);
    await page.waitForSelector("#backend-note:not(:empty)");
    return app;
  }

  async close(): Promise<void> {
    await this.browser.close();
    this.server.kill();
  }
}

/** Each action is on the view that is shown, and waits until the page has settled. */
export class AppPage {
  readonly faults: string[] = [];
  readonly requests: string[] = [];

  constructor(readonly page: Page) {
    page.on("pageerror", (error) => this.faults.push(String(error)));
    page.on("console", (message) => {
      if (message.type() === "error") this.faults.push(message.text());
    });
    page.on("request", (request) => this.requests.push(`${request.method()} ${request.url()}`));
  }

  within(selector: string): string {
    return `section:not([hidden]) ${selector}`;
  }

  async settled(): Promise<void> {
    // One view's work may start another's, or the map's, and may also change the view.
    const isIdle = (): Promise<boolean> =>
      new Promise((resolve) => setTimeout(() => resolve(!document.querySelector("[aria-busy=true]")), 20));
    await this.page.waitForFunction(isIdle, { polling: 30 });
  }

  async enter(view: string, { wait = true } = {}): Promise<void> {
    await this.page.click(`[aria-controls=${view}]`);
    if (wait) await this.settled();
  }

  async press(name: string): Promise<void> {
    await this.page.click(this.within(`[name=${name}]`));
    await this.settled();
  }

  async choose(...paths: string[]): Promise<void> {
    const input = (await this.page.$("[name=add]")) as ElementHandle<HTMLInputElement>;
    await input.uploadFile(...paths);
    await this.settled();
  }

  async fill(values: Readonly<Record<string, string | number>>, place = this.within("")): Promise<void> {
    for (const [name, value] of Object.entries(values)) {
      await this.page.$eval(
        `${place} [name=${name}]`,
        (field, value) => {
          (field as HTMLInputElement).value = value;
          for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
        },
        String(value),
      );
      await this.settled();
    }
  }

  /** As from a file manager. */
  async drop(files: Readonly<Record<string, Uint8Array>>): Promise<void> {
    const plain = Object.entries(files).map(([name, bytes]) => [name, [...bytes]] as const);
    await this.page.evaluate((files) => {
      const dataTransfer = new DataTransfer();
      for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }, plain);
    await this.settled();
  }

  /** Clicks the button in a warning or an error that has this text. */
  async takeAdvice(text: string): Promise<void> {
    await this.page.$$eval(
      this.within(".advice"),
      (buttons, text) =>
        (buttons.find(({ textContent }) => textContent?.startsWith(text)) as HTMLElement).click(),
      text,
    );
    await this.settled();
  }

  /** Moves the mouse to a place on the screen, and gives what the map then reads there. */
  async #readAt(left: number, top: number): Promise<string> {
    await this.page.$eval(".reading", (reading) => reading.replaceChildren());
    await this.page.mouse.move(left, top);
    const reading = await this.page.waitForSelector(".reading:not(:empty)");
    return (await reading?.evaluate(({ textContent }) => textContent)) ?? "";
  }

  /** Where map coordinates lie on the screen. It is found as a user would, from the readings at two corners. */
  async screenPlaces(): Promise<(x: number, y: number) => [left: number, top: number]> {
    const box = await this.page.$eval(".canvas", (canvas) => canvas.getBoundingClientRect().toJSON());
    const left = Math.round(box.left + CORNER);
    const top = Math.round(box.top + CORNER);
    const side = Math.round(Math.min(box.width, box.height) - 2 * CORNER);
    const coordinates = (text: string): number[] => /at (\S+), (\S+)/.exec(text)?.slice(1).map(Number) ?? [];
    const [west, north] = coordinates(await this.#readAt(left, top));
    const [east] = coordinates(await this.#readAt(left + side, top + side));
    const scale = side / (east - west);
    return (x, y) => [left + (x - west) * scale, top + (north - y) * scale];
  }

  async readingAt(x: number, y: number): Promise<string> {
    return this.#readAt(...(await this.screenPlaces())(x, y));
  }

  /** Takes one of the map's drawing tools, and clicks at these coordinates. */
  async draw(tool: "box" | "polygon", corners: readonly (readonly [number, number])[]): Promise<void> {
    const onScreen = await this.screenPlaces();
    await this.page.click(`#viewer [name=${tool}]`);
    for (const corner of corners) {
      await this.page.mouse.move(...onScreen(...corner));
      await this.page.mouse.click(...onScreen(...corner));
    }
    await this.page.waitForSelector(".hint:empty");
    await this.settled();
  }

  /** Follows the link of that name, and returns the file's path. */
  async download(name: string, folder: string): Promise<string> {
    const session = await this.page.browser().target().createCDPSession();
    const behavior = { behavior: "allowAndName", downloadPath: folder, eventsEnabled: true } as const;
    await session.send("Browser.setDownloadBehavior", behavior);
    const saved = new Promise<string>((resolve, reject) =>
      session.on("Browser.downloadProgress", ({ state, guid }) => {
        if (state === "completed") resolve(guid);
        if (state === "canceled") reject(new Error(`The download of ${name} failed.`));
      }),
    );
    await this.page.click(`:is(section:not([hidden]), #viewer) [download="${name}"]`);
    await rename(join(folder, await saved), join(folder, name));
    await session.detach();
    return join(folder, name);
  }

  async screenshot(name: string): Promise<void> {
    await mkdir(SCREENSHOTS, { recursive: true });
    await this.page.screenshot({ path: `${SCREENSHOTS}/${name}.png` });
  }

  texts(selector: string): Promise<string[]> {
    return this.page.$$eval(this.within(selector), (found) => found.map((one) => one.textContent ?? ""));
  }
}
