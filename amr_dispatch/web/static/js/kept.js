// Text that outlasts the page: in "sessionStorage" for the tab, in "localStorage" for the device.

export function kept(storage, name) {
  let value = "";
  const key = `amr_dispatch.${name}`;
  const tolerantly = (use) => {
    try {
      use(window[storage]);
    } catch {
      // Storage may be switched off; the value then lasts as long as the page.
    }
  };
  tolerantly((store) => (value = store.getItem(key) ?? ""));
  return {
    get: () => value,
    set(text) {
      value = text;
      tolerantly((store) => (text ? store.setItem(key, text) : store.removeItem(key)));
    },
  };
}
