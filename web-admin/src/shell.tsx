import { Compass, Ellipsis } from "lucide-preact";
import type { VNode } from "preact";
import { connection } from "./api/live.js";
import { host } from "./api/session.js";
import { useStatus, useStatusFeed } from "./api/status.js";
import { ChangeBanner } from "./config/state.js";
import { PAGES, type PageEntry } from "./pages/index.js";
import { SystemBanner } from "./pages/system/banners.js";
import { Wizard } from "./pages/wizard/wizard.js";
import { Button, Segments } from "./ui/controls.js";
import { Alert, Empty } from "./ui/feedback.js";
import { Card, Page } from "./ui/layout.js";
import { hrefOf, usePath } from "./ui/location.js";
import logo from "./ui/logo.svg";
import { useStore } from "./ui/store.js";
import { chooseTheme, theme } from "./ui/theme.js";

const PAGES_IN_BAR = 4;
const THEMES = [
  { value: "system", label: "Auto" },
  { value: "light", label: "Light" },
  { value: "dark", label: "Dark" },
] as const;

const MORE: PageEntry = { path: "more", label: "More", Icon: Ellipsis, View: More };

function usePages(): readonly PageEntry[] {
  const { hasSystem } = useStore(host);
  return PAGES.filter(({ needsSystem }) => hasSystem || !needsSystem);
}

function ThemeChoice(): VNode {
  return (
    <Segments label="Colours" choices={THEMES} value={useStore(theme)} onValue={chooseTheme} />
  );
}

function Links({ pages, current }: { pages: readonly PageEntry[]; current?: PageEntry }): VNode {
  return (
    <>
      {pages.map((page) => (
        <a
          key={page.path}
          href={hrefOf(page.path)}
          aria-current={page === current ? "page" : undefined}
        >
          <page.Icon size={20} />
          {page.label}
        </a>
      ))}
    </>
  );
}

function More(): VNode {
  return (
    <Page title="More">
      <nav class="card menu" aria-label="More pages">
        <Links pages={usePages().slice(PAGES_IN_BAR)} />
      </nav>
      <Card title="Colours">
        <ThemeChoice />
      </Card>
    </Page>
  );
}

function NotFound(): VNode {
  return (
    <Page title="Not found">
      <Empty icon={Compass} title="The panel has no such page">
        <Button href={hrefOf()}>Go to the overview</Button>
      </Empty>
    </Page>
  );
}

function Brand(): VNode {
  return (
    <a class="brand" href={hrefOf()}>
      <img src={logo} alt="" width={28} height={28} />
      <span>{useStatus()?.name ?? "rngate"}</span>
    </a>
  );
}

function Banners(): VNode {
  const { isLost } = useStore(connection);
  return (
    <div class="banners" aria-live="polite">
      <ChangeBanner />
      <SystemBanner />
      {isLost && (
        <Alert tone="warn" title="The gateway does not answer">
          What you see may be out of date. The panel keeps trying.
        </Alert>
      )}
    </div>
  );
}

/** Not a link to an anchor, since the part after # names the page. */
function skipMenu(): void {
  document.querySelector("main")?.focus();
}

/** The menu, and the page that the address names. */
export function Shell(): VNode {
  useStatusFeed();
  const [first = ""] = usePath();
  const pages = usePages();
  const current = [...pages, MORE].find(({ path }) => path === first);
  const View = first === "setup" ? Wizard : (current?.View ?? NotFound);
  const inBar = PAGES.slice(0, PAGES_IN_BAR);
  return (
    <div class="shell">
      <button type="button" class="button skip" onClick={skipMenu}>
        Skip the menu
      </button>
      <header class="side">
        <Brand />
        <nav class="menu" aria-label="Pages">
          <Links pages={pages} current={current} />
        </nav>
        <ThemeChoice />
      </header>
      <main tabIndex={-1}>
        <Banners />
        <View />
      </main>
      <nav class="bar" aria-label="Main pages">
        <Links pages={[...inBar, MORE]} current={inBar.find((page) => page === current) ?? MORE} />
      </nav>
    </div>
  );
}
