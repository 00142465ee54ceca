import { Store } from "./store.js";

export type Theme = "system" | "light" | "dark";

const KEY = "rngate.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

export const theme = new Store<Theme>("system");
/** For drawings on a canvas, which must be made again when the colours change. */
export const isDark = new Store(false);

function paint(): void {
  const dark = theme.value === "system" ? systemIsDark.matches : theme.value === "dark";
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  isDark.set(dark);
}

/** A browser that blocks cookies throws at the mere mention of its storage. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

export function applyStoredTheme(): void {
  const stored = withStorage((storage) => storage.getItem(KEY));
  theme.set(stored === "light" || stored === "dark" ? stored : "system");
  systemIsDark.addEventListener("change", paint);
  paint();
}

export function chooseTheme(choice: Theme): void {
  withStorage((storage) => storage.setItem(KEY, choice));
  theme.set(choice);
  paint();
}
