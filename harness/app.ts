import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, rename } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Browser, ElementHandle, Page } from "puppeteer-core";
import { launchChrome } from "./chrome.js";

const SMALL_LAPTOP = { width: 1280, height: 720 };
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

/** Each action is on the view that is shown, and waits until that view has settled. */
export class AppPage {
  readonly faults: string[] = [];
  readonly requests: string[] = [];
  #view = "scene";

  constructor(readonly page: Page) {
    page.on("pageerror", (error) => this.faults.push(String(error)));
    page.on("console", (message) => {
      if (message.type() === "error") this.faults.push(message.text());
    });
    page.on("request", (request) => this.requests.push(`${request.method()} ${request.url()}`));
  }

  within(selector: string): string {
    return `#${this.#view} ${selector}`;
  }

  async settled(): Promise<void> {
    await this.page.waitForSelector(`#${this.#view}:not([aria-busy=true])`);
  }

  async enter(view: string, { wait = true } = {}): Promise<void> {
    this.#view = view;
    await this.page.click(`[aria-controls=${view}]`);
    if (wait) await this.settled();
  }

  async press(name: string): Promise<void> {
    await this.page.click(this.within(`[name=${name}]`));
    await this.settled();
  }

  async choose(path: string): Promise<void> {
    const input = (await this.page.$(this.within("[name=file]"))) as ElementHandle<HTMLInputElement>;
    await input.uploadFile(path);
    await this.settled();
  }

  async fill(values: Readonly<Record<string, string | number>>): Promise<void> {
    for (const [name, value] of Object.entries(values)) {
      await this.page.$eval(
        this.within(`[name=${name}]`),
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
  async drop(files: Readonly<Record<string, Uint8Array>>, view: string): Promise<void> {
    const plain = Object.entries(files).map(([name, bytes]) => [name, [...bytes]] as const);
    await this.page.evaluate((files) => {
      const dataTransfer = new DataTransfer();
      for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }, plain);
    this.#view = view;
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
    await this.page.click(this.within(`[download="${name}"]`));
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
